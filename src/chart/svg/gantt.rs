//! A plan: a lane for each machine with its speed, and the price under them.

use super::picture::{Anchor, Area, FAINT, GRID, INK, MARGIN, Picture, WIDTH, fitted, text_width};
use crate::chart::timeline::Slot;
use crate::chart::{Clock, Scale, Timeline, compact};
use crate::model::number::readable;
use crate::model::{Instance, Plan, PriceCurve, Run};

const LEFT: f64 = 88.0;
const PLOT_WIDTH: f64 = WIDTH - LEFT - 36.0;
const MOST_LANES: usize = 128;
/// With more runs than this in view, each pixel shows what it holds.
const MOST_BARS: usize = 4000;
const PRICE_HEIGHT: f64 = 96.0;
/// Light enough for dark labels.
const JOB_COLOURS: [&str; 9] =
    ["#8fbbe8", "#f5b183", "#86d0b4", "#e6a9cb", "#ecd777", "#a5dff0", "#bcb0e6", "#bfd67e", "#d9b9a0"];
const CROWD_COLOURS: [&str; 3] = ["#c9d1d9", "#9aa5b1", "#66727f"];

struct Chart<'a> {
    instance: &'a Instance,
    timeline: Timeline,
    scale: Scale,
    top_speed: f64,
    picture: Picture,
}

/// `window` is the stretch of time to show, on its own kind of axis; without one, the whole plan.
pub fn gantt(instance: &Instance, plan: &Plan, window: Option<Scale>) -> String {
    let timeline = Timeline::new(plan);
    let picture = Picture::new(instance.spec().name.as_deref().unwrap_or("Plan"), &summary(instance, plan));
    let (scale, top_speed) =
        (window.unwrap_or_else(|| timeline.scale(false)), timeline.top_speed.max(f64::MIN_POSITIVE));
    let mut chart = Chart { instance, timeline, scale, top_speed, picture };

    let lanes = chart.timeline.lane_count().clamp(1, MOST_LANES);
    let (bar_height, speed_height) = match lanes {
        1 => (72.0, 56.0),
        2..=8 => (44.0, 20.0),
        _ => (18.0, 0.0),
    };
    let speed_height = if instance.points().len() == 1 { 0.0 } else { speed_height };
    let pitch = bar_height + speed_height + if lanes > 8 { 3.0 } else { 14.0 };
    let band = |top: f64, height: f64| Area { left: LEFT, top, width: PLOT_WIDTH, height };
    let lanes_bottom = Picture::TOP + pitch * lanes as f64;
    let whole = band(Picture::TOP, pitch * lanes as f64 + instance.prices().map_or(0.0, |_| PRICE_HEIGHT + 14.0));
    chart.time_axis(whole);
    let is_dense = (0..lanes).map(|machine| chart.in_view(machine).len()).sum::<usize>() > MOST_BARS;
    for machine in 0..lanes {
        let bars = band(Picture::TOP + pitch * machine as f64, bar_height);
        chart.lane(machine, bars, band(bars.bottom() + 3.0, speed_height), is_dense);
    }
    if let Some(prices) = instance.prices() {
        chart.prices(prices, band(lanes_bottom + 8.0, PRICE_HEIGHT));
    }
    let mut bottom = whole.bottom() + 56.0;
    for remark in chart.remarks(plan, is_dense) {
        chart.picture.text((MARGIN, bottom + 4.0), Anchor::Start, FAINT, &fitted(&remark, WIDTH - 2.0 * MARGIN));
        bottom += 20.0;
    }
    chart.picture.finish(bottom + 4.0)
}

fn summary(instance: &Instance, plan: &Plan) -> String {
    let costs = instance.costs(plan);
    let [total, service, energy, price] =
        [costs.total, costs.service, costs.energy, instance.energy_price()].map(readable);
    let fees = if costs.fees == 0.0 { String::new() } else { format!(", fees {}", readable(costs.fees)) };
    format!("total {total}: {} {service}, energy {energy} at price {price}{fees}", instance.objective().label())
}

impl Chart<'_> {
    fn time_axis(&mut self, area: Area) {
        let clock = Clock::of(self.instance).filter(|_| self.scale.log_from.is_none());
        let unit = self.instance.spec().time_unit.map_or(String::new(), |unit| format!(" ({})", unit.name()));
        let name = match clock.as_ref().and_then(|clock| clock.label(self.scale.low)) {
            Some(first) => format!("time, from {first}"),
            None if self.scale.log_from.is_some() => format!("time{unit}, logarithmic"),
            None => format!("time{unit}"),
        };
        self.picture.x_axis(area, &self.scale, &self.scale.time_ticks(clock.as_ref(), 12), &name);
    }

    fn in_view(&self, machine: usize) -> &[Run] {
        let runs = self.timeline.runs(machine);
        let runs = &runs[runs.partition_point(|run| run.end < self.scale.low)..];
        &runs[..runs.partition_point(|run| run.start <= self.scale.high)]
    }

    fn lane(&mut self, machine: usize, bars: Area, speeds: Area, is_dense: bool) {
        let label_at = |area: Area| (LEFT - 10.0, area.top + area.height / 2.0);
        self.picture.text(label_at(bars), Anchor::End, INK, &format!("m{machine}"));
        if speeds.height > 0.0 {
            self.picture.text(label_at(speeds), Anchor::End, FAINT, "speed");
            self.picture.line(&[(LEFT, speeds.bottom()), (speeds.right(), speeds.bottom())], GRID, 1.0);
        }
        if is_dense {
            return self.pixels(machine, bars, speeds);
        }
        let runs = self.in_view(machine).to_vec();
        for stretch in runs.chunk_by(|a, b| a.job == b.job && b.start - a.end <= 1e-9) {
            let (first, last) = (stretch[0], stretch[stretch.len() - 1]);
            self.job_bar(first.job, self.span(bars, first.start, last.end), (first.start, last.end));
            for run in stretch {
                self.speed_bar(self.span(speeds, run.start, run.end), run.speed, job_colour(run.job));
            }
        }
    }

    /// Never too thin to see.
    fn span(&self, band: Area, start: f64, end: f64) -> Area {
        let left = band.x(&self.scale, start);
        Area { left, width: (band.x(&self.scale, end) - left).max(0.75), ..band }
    }

    fn pixels(&mut self, machine: usize, bars: Area, speeds: Area) {
        let look = |slot: &Slot| match *slot {
            Slot::Idle(_) => None,
            Slot::Job { job, speed } => Some((Some(job), job_colour(job), speed)),
            Slot::Crowd { busy, speed } => {
                let steps = (speed / self.top_speed * 50.0).round();
                Some((None, CROWD_COLOURS[((busy * 3.0) as usize).min(2)], steps / 50.0 * self.top_speed))
            }
        };
        let looks: Vec<_> = self.timeline.slots(machine, &self.scale, PLOT_WIDTH as usize).iter().map(look).collect();
        let mut left = LEFT;
        for stretch in looks.chunk_by(|a, b| a == b) {
            let width = stretch.len() as f64;
            if let Some((job, colour, speed)) = stretch[0] {
                let time = |x: f64| self.scale.value((x - LEFT) / PLOT_WIDTH);
                match job {
                    Some(job) => self.job_bar(job, Area { left, width, ..bars }, (time(left), time(left + width))),
                    None => self.picture.rectangle(Area { left, width, ..bars }, colour),
                }
                self.speed_bar(Area { left, width, ..speeds }, speed, colour);
            }
            left += width;
        }
    }

    fn job_bar(&mut self, job: usize, area: Area, (start, end): (f64, f64)) {
        let id = &self.instance.jobs()[job].id;
        self.picture.bar(area, job_colour(job), &format!("{id}: {} to {}", compact(start), compact(end)));
        let is_upright = text_width(id) > area.width - 4.0 && area.height > area.width;
        let (anchor, room) = if is_upright { (Anchor::Upright, area.height) } else { (Anchor::Middle, area.width) };
        if area.width >= 12.0 && room >= text_width(id).min(28.0) + 4.0 {
            let centre = (area.left + area.width / 2.0, area.top + area.height / 2.0);
            self.picture.text(centre, anchor, INK, &fitted(id, room - 3.0));
        }
    }

    fn speed_bar(&mut self, band: Area, speed: f64, colour: &str) {
        if band.height == 0.0 {
            return;
        }
        let height = band.height * (speed / self.top_speed).min(1.0);
        self.picture.rectangle(Area { top: band.bottom() - height, height, ..band }, colour);
        let label = format!("×{}", compact((speed * 100.0).round() / 100.0));
        if text_width(&label) <= band.width && speed >= 0.005 {
            self.picture.text((band.left + band.width / 2.0, band.bottom() - 9.0), Anchor::Middle, INK, &label);
        }
    }

    fn prices(&mut self, prices: &PriceCurve, area: Area) {
        let periods = self.periods_in_view(prices);
        let scale = Scale::covering(periods.iter().map(|period| period.2).chain([0.0]));
        self.picture.y_axis(area, &scale, "price");
        let zero = area.y(&scale, 0.0);
        for stretch in periods.chunk_by(|a, b| a.2.is_finite() == b.2.is_finite()) {
            let span = self.span(area, stretch[0].0, stretch[stretch.len() - 1].1);
            if stretch[0].2.is_infinite() {
                self.picture.rectangle(span, GRID);
                let words = if span.width > text_width("closed") { "closed" } else { "" };
                self.picture.text(
                    (span.left + span.width / 2.0, span.top + span.height / 2.0),
                    Anchor::Middle,
                    FAINT,
                    words,
                );
                continue;
            }
            let corners = |&(start, end, price): &(f64, f64, f64)| {
                [start, end].map(|time| (area.x(&self.scale, time), area.y(&scale, price)))
            };
            let steps: Vec<(f64, f64)> = stretch.iter().flat_map(corners).collect();
            self.picture.shape(&[&[(span.left, zero)], &steps[..], &[(span.right(), zero)]].concat(), "#fbe6c2");
            self.picture.line(&steps, "#b86e00", 1.5);
        }
    }

    /// The periods themselves, or where they outnumber the pixels, each pixel's mean.
    fn periods_in_view(&self, prices: &PriceCurve) -> Vec<(f64, f64, f64)> {
        let pixels = PLOT_WIDTH as usize;
        let in_view = prices.periods_from(self.scale.low).take_while(|period| period.0 < self.scale.high);
        let periods: Vec<_> = in_view.take(pixels + 1).collect();
        if periods.len() <= pixels {
            return periods;
        }
        let mean = |pixel: usize| {
            let [start, end] = [pixel, pixel + 1].map(|edge| self.scale.value(edge as f64 / PLOT_WIDTH));
            (start, end, crate::chart::gantt::mean_price(prices, start, end))
        };
        (0..pixels).map(mean).collect()
    }

    fn remarks(&self, plan: &Plan, is_dense: bool) -> Vec<String> {
        let rejected: Vec<&str> = plan.rejected().map(|job| self.instance.jobs()[job].id.as_str()).collect();
        let lanes = self.timeline.lane_count();
        [
            is_dense.then(|| "Grey: several jobs in one pixel; darker is busier.".to_owned()),
            (lanes > MOST_LANES).then(|| format!("The first {MOST_LANES} of {lanes} machines.")),
            (!rejected.is_empty()).then(|| format!("{} rejected: {}", rejected.len(), rejected.join(", "))),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}

fn job_colour(job: usize) -> &'static str {
    JOB_COLOURS[job % JOB_COLOURS.len()]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Job, Spec};

    fn chart(ids: &[String], window: Option<Scale>) -> String {
        let jobs = ids.iter().map(|id| Job::new(id, 1.0)).collect();
        let run =
            |job: usize| Run { job, machine: 0, start: job as f64, end: job as f64 + 1.0, speed: 1.0, point: Some(0) };
        let plan = Plan::new(ids.len(), (0..ids.len()).map(run).collect());
        gantt(&Instance::new(Spec { jobs, name: ids.first().cloned(), ..Spec::default() }).unwrap(), &plan, window)
    }

    #[test]
    fn a_name_is_never_markup() {
        let svg = chart(&["<script>&\"\x1b\u{ffff}".into()], None);
        assert!(svg.contains("&lt;script&gt;&amp;&quot;\\e") && !svg.contains("<script") && !svg.contains('\u{ffff}'));
    }

    #[test]
    fn a_window_leaves_out_the_other_jobs() {
        let svg = chart(&["a", "second", "third", "fourth"].map(String::from), Some(Scale::linear(1.2, 2.5)));
        assert!(svg.contains(">second<") && svg.contains(">third<") && !svg.contains("fourth"));
    }

    #[test]
    fn a_huge_plan_makes_a_small_file() {
        let svg = chart(&(0..50_000).map(|job| job.to_string()).collect::<Vec<_>>(), None);
        assert!(svg.len() < 20_000 && svg.contains("several jobs in one pixel"));
    }
}

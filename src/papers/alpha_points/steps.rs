//! The steps that every rounding by alpha-points shares: the LP's solution, the alpha-points, the order and the speeds.

use super::lessons::{INTERVALS, LP, ORDER, POINT, RAISED_SPEED, RUN, SPEED, STEPS, SWEEP};
use super::relaxation::Relaxation;
use super::rounding::{self, AlphaPoint, Round};
use crate::algorithm::Outcome;
use crate::algorithm::walkthrough::{
    Axis, Diagram, Emphasis, Entry, Fill, MOST_ROWS, Picture, Row, Step, Steps, Table, Walked, brief, count, curves,
    scenes, sum, working,
};
use crate::control::Control;
use crate::engine::Arrangement;
use crate::lp::{Cell, Modes, TimeIndexed, TimeIndexedSolution};
use crate::model::number::readable;
use crate::model::{Feature, Instance, Plan, staircase};

/// A working spells out this many parts of a job.
const MOST_PARTS: usize = 3;
/// The curve of a job's share reaches this factor past its last part.
const MARGIN: f64 = 1.2;

/// A fractional solution of either LP.
pub struct Fractions<'a> {
    instance: &'a Instance,
    modes: &'a Modes,
    shares: &'a [Vec<(Cell, f64)>],
    value: f64,
    grid: Grid<'a>,
}

enum Grid<'a> {
    Intervals(&'a Relaxation),
    Steps(&'a TimeIndexed),
}

/// One rounding of a fractional solution.
pub struct Rounding {
    pub alpha: f64,
    /// The factor on the alpha-speeds.
    pub gamma: f64,
    pub round: Round,
    pub arrangement: Arrangement,
}

impl Rounding {
    pub fn of(relaxation: &Relaxation, alpha: f64, gamma: f64, round: Round) -> Self {
        Self { alpha, gamma, round, arrangement: relaxation.arrange(alpha, gamma, round) }
    }
}

impl<'a> Fractions<'a> {
    pub fn of_intervals(relaxation: &'a Relaxation) -> Self {
        let (solution, grid) = (&relaxation.solution, Grid::Intervals(relaxation));
        Self {
            instance: relaxation.instance(),
            modes: &relaxation.lp.modes,
            shares: &solution.shares,
            value: solution.value,
            grid,
        }
    }

    pub fn of_steps(instance: &'a Instance, model: &'a TimeIndexed, solution: &'a TimeIndexedSolution) -> Self {
        Self {
            instance,
            modes: &model.modes,
            shares: &solution.shares,
            value: solution.value,
            grid: Grid::Steps(model),
        }
    }

    /// The times that an interval or step stands for.
    fn span(&self, interval: usize) -> (f64, f64) {
        match self.grid {
            Grid::Intervals(relaxation) => (relaxation.lp.start(interval), relaxation.lp.ends[interval]),
            Grid::Steps(model) => ((interval as f64 - 1.0).max(0.0) * model.step, interval as f64 * model.step),
        }
    }

    fn end(&self, cell: Cell) -> f64 {
        self.span(cell.interval.into()).1
    }

    fn speed(&self, cell: Cell) -> f64 {
        self.modes.speeds[usize::from(cell.mode)]
    }

    fn id(&self, job: usize) -> &str {
        &self.instance.jobs()[job].id
    }

    /// A job's parts up to the share alpha, the last of them cut to fit.
    fn parts_up_to(&self, job: usize, alpha: f64) -> Vec<(Cell, f64)> {
        let taken = |left: &mut f64, &(cell, share): &(Cell, f64)| {
            let share = share.min(*left);
            *left -= share;
            (share > alpha * rounding::LP_TOLERANCE).then_some((cell, share))
        };
        let parts = self.shares[job].iter().filter(|part| part.1 > alpha * rounding::LP_TOLERANCE);
        parts.scan(alpha, taken).collect()
    }

    /// The job that the workings follow: the one whose alpha-speed mixes the most speeds, and then has the most parts.
    fn featured(&self) -> Option<usize> {
        let interest = |&job: &usize| {
            let parts = self.parts_up_to(job, rounding::proven_alpha(self.instance));
            let mut modes: Vec<u16> = parts.iter().map(|part| part.0.mode).collect();
            modes.sort_unstable();
            modes.dedup();
            (modes.len(), parts.len(), self.shares[job].len())
        };
        (0..self.shares.len()).rev().max_by_key(interest)
    }

    fn jobs(&self) -> Vec<usize> {
        scenes::featuring(self.shares.len(), self.featured().as_slice())
    }

    /// How much of each job the LP finishes when.
    pub fn diagram(&self) -> Diagram {
        self.mass(&self.jobs(), None)
    }

    /// The same for these jobs, with their alpha-points if there are any.
    fn mass(&self, order: &[usize], points: Option<&[AlphaPoint]>) -> Diagram {
        let row = |&job: &usize| {
            let by_interval = self.shares[job].chunk_by(|a, b| a.0.interval == b.0.interval);
            let row = by_interval.fold(Row::of_job(self.instance, job), |row, same| {
                let (from, to) = self.span(same[0].0.interval.into());
                row.bar(from, to, Fill::Share(same.iter().map(|(_, share)| share).sum()))
            });
            let Some(point) = points.map(|points| points[job]) else { return row };
            row.mark(self.span(point.interval).1).note(format!("by {}", brief(self.span(point.interval).1)))
        };
        let used = || self.shares.iter().flatten().map(|(cell, _)| self.span(cell.interval.into()));
        let from = used().map(|span| if span.0 > 0.0 { span.0 } else { span.1 / 2.0 }).fold(f64::INFINITY, f64::min);
        let axis = Axis::time(0.0, used().map(|span| span.1).fold(0.0, f64::max));
        let is_geometric = matches!(self.grid, Grid::Intervals(_)) && from > 0.0 && from < axis.to;
        let axis = if is_geometric { Axis { from, logarithmic: true, ..axis } } else { axis };
        Diagram { mark_name: "alpha-point", ..Diagram::new(axis, order, row) }
    }

    /// The share of each job that the LP runs at each speed.
    fn speed_table(&self, featured: usize) -> Table {
        let jobs = self.jobs();
        let parts = jobs.iter().take(MOST_ROWS).flat_map(|&job| &self.shares[job]);
        let mut modes: Vec<u16> = parts.map(|part| part.0.mode).collect();
        modes.sort_unstable();
        modes.dedup();
        let names = modes.iter().map(|&mode| working!("at {}", self.modes.speeds[usize::from(mode)]));
        let entry = |job: usize, mode: u16| match self.shares[job]
            .iter()
            .filter(|part| part.0.mode == mode)
            .map(|part| part.1)
            .sum()
        {
            share if share > 0.0 => Entry::number(share).marked_if(job == featured, Emphasis::Current),
            _ => Entry::text("·"),
        };
        Table::new(
            "The LP's share of each job at each speed",
            ["job".into()].into_iter().chain(names),
            &[(Emphasis::Current, "the job that is followed")],
        )
        .with_jobs(self.instance, &jobs, |job| modes.iter().map(|&mode| entry(job, mode)).collect::<Vec<_>>())
    }

    /// A row for each part of a job. `more` gives its last two columns, of which the second holds a working's terms.
    fn parts_table(&self, job: usize, names: [&str; 2], mut more: impl FnMut(Cell, f64) -> [f64; 2]) -> Table {
        let (title, parts) = (format!("The parts of {} in the LP", self.id(job)), &self.shares[job]);
        let columns = ["ends by", "speed", "share"].into_iter().chain(names);
        let mut table = Table::new(title, columns, &[(Emphasis::Current, "added up above")]);
        for &(cell, share) in parts.iter().take(MOST_ROWS) {
            let [factor, term] = more(cell, share);
            let numbers = [self.speed(cell), share, factor].map(Entry::number);
            let term = Entry::number(term).marked_if(term != 0.0, Emphasis::Current);
            table.add_row(brief(self.end(cell)), numbers.into_iter().chain([term]));
        }
        Table { omitted: parts.len() - table.rows.len(), ..table }
    }

    fn has_speeds(&self) -> bool {
        self.instance.has(Feature::SeveralSpeeds) || self.instance.has(Feature::SpeedRange)
    }

    /// The share of a job that has ended by each time, and where that crosses alpha.
    fn cumulative(&self, job: usize, alpha: f64, point: AlphaPoint) -> Picture {
        let (parts, mut share) = (&self.shares[job], 0.0);
        let (from, to) = (self.end(parts[0].0) / MARGIN, self.end(parts[parts.len() - 1].0) * MARGIN);
        let mut corners = vec![(from, 0.0)];
        for &(cell, own) in parts {
            share += own;
            corners.push((self.end(cell), share));
        }
        corners.push((to, share));
        let lines = vec![
            ("alpha-point".into(), vec![(self.span(point.interval).1, alpha)]),
            ("share ended".into(), staircase(&corners)),
            (working!("α = {}", alpha), vec![(from, alpha), (to, alpha)]),
        ];
        curves(format!("The share of {} that the LP has ended", self.id(job)), ["time", "share"], lines)
    }

    fn grid_step(&self, job: usize) -> Step {
        let (cell, id) = (self.shares[job][0].0, self.id(job));
        let ending = format!("It may end a job in parts, and its least cost is {}.", readable(self.value));
        match self.grid {
            Grid::Intervals(relaxation) => {
                let (ends, growth) = (&relaxation.lp.ends, 1.0 + relaxation.epsilon);
                let text = format!(
                    "The LP has {}, and charges each job at its interval's start. {ending}",
                    count(ends.len(), "interval")
                );
                let place = usize::from(cell.interval);
                let growth = readable(growth);
                Step::new(INTERVALS, text, self.diagram()).working(working!(
                    "the first part of {id} ends by: {} × {growth}^{place} = {}",
                    ends[0],
                    ends[place]
                ))
            }
            Grid::Steps(model) => {
                let (work, speed) = (self.instance.jobs()[job].work, self.speed(cell));
                let text =
                    working!("Time goes in steps of {}, so the LP loses nothing by rounding. {ending}", model.step);
                Step::new(STEPS, text, self.diagram()).working(working!(
                    "steps that {id} takes at speed {}: {} / {} / {} = {}",
                    speed,
                    work,
                    speed,
                    model.step,
                    work / speed / model.step
                ))
            }
        }
    }

    /// The LP's row for one edge, at a time when the later job is partly done if there is such a one.
    fn precedence_step(&self) -> Option<Step> {
        let graph = self.instance.graph();
        let (before, after) = graph.edges().max_by_key(|&(_, after)| self.shares[after].len())?;
        let first = self.shares[after][0].0;
        let ended = |job: usize| {
            self.shares[job].iter().filter(|part| part.0.interval <= first.interval).map(|part| part.1).sum()
        };
        let captions = |job: usize| {
            let job = &self.instance.jobs()[job];
            vec![working!("work {}", job.work), working!("weight {}", job.weight), working!("release {}", job.release)]
        };
        let network = scenes::precedence(
            self.instance,
            "The precedence graph",
            &graph.topological().collect::<Vec<_>>(),
            captions,
        );
        let text =
            "The LP keeps precedence at every time: no more of a job has ended than of each job that it waits for.";
        let (earlier, later) = (self.id(before), self.id(after));
        let working = working!(
            "by {}, the shares of {earlier} and {later}: {} ≥ {}",
            self.end(first),
            ended(before),
            ended(after)
        );
        Some(Step::new(LP, text, network).beside(self.diagram()).working(working))
    }

    pub fn add_lp(&self, steps: &mut Steps) {
        let Some(job) = self.featured() else { return };
        steps.add(self.grid_step(job).beside(scenes::job_table(self.instance)));
        steps.list.extend(self.precedence_step());
        let cost = |cell: Cell| match self.grid {
            Grid::Intervals(relaxation) => relaxation.lp.cost(job, cell),
            Grid::Steps(model) => model.cost(job, cell),
        };
        let (parts, id) = (&self.shares[job], self.id(job));
        let costs = || parts.iter().map(|&(cell, share)| share * cost(cell));
        let terms = match parts.len() <= MOST_PARTS {
            true => parts
                .iter()
                .map(|&(cell, share)| working!("{} × {}", share, cost(cell)))
                .collect::<Vec<_>>()
                .join(" + "),
            false => sum(costs()),
        };
        let text = "For each of its parts, a job pays that share of what it would cost to end whole in the same way.";
        let table =
            self.parts_table(job, ["cost if whole", "share × cost"], |cell, share| [cost(cell), share * cost(cell)]);
        let step = match self.has_speeds() {
            true => {
                Step::new(LP, format!("Each part has a speed of its own. {text}"), table).beside(self.speed_table(job))
            }
            false => Step::new(LP, text, table).beside(self.diagram()),
        };
        steps.add(step.working(working!("{id} pays: {terms} = {}", costs().sum())));
    }

    /// Adds the steps from the LP to the plan of one rounding, and returns that plan.
    pub fn add_rounding(&self, steps: &mut Steps, rounding: &Rounding, bound: Option<f64>) -> Result<Plan, String> {
        let (instance, order, alpha) = (self.instance, &rounding.arrangement.order, rounding.alpha);
        let points: Vec<AlphaPoint> =
            self.shares.iter().map(|shares| AlphaPoint::of(shares, self.modes, alpha)).collect();
        self.add_lp(steps);
        if let Some(job) = self.featured() {
            let (id, time) = (self.id(job), |job: usize| self.span(points[job].interval).1);
            let parts = || {
                self.shares[job]
                    .iter()
                    .filter(|part| usize::from(part.0.interval) <= points[job].interval)
                    .map(|part| part.1)
            };
            let terms = if parts().count() > 1 { format!("{} = ", sum(parts())) } else { String::new() };
            let text = working!(
                "Follow {id}. The LP has ended {}% of it by {}, and not before: that is its alpha-point.",
                100.0 * alpha,
                time(job)
            );
            let step = Step::new(POINT, text, self.cumulative(job, alpha, points[job]))
                .beside(self.mass(&self.jobs(), Some(&points)));
            steps.add(step.working(working!("its share by {}: {terms}{} ≥ {}", time(job), parts().sum(), alpha)));

            let times: Vec<String> = order.iter().take(2 * MOST_PARTS).map(|&job| brief(time(job))).collect();
            let text = format!("Every job has such a point, and they give the order: {}.", steps.ids(order));
            let mut step = Step::new(ORDER, text, self.mass(order, Some(&points))).working(times.join(" ≤ "));
            if instance.has(Feature::Precedence) {
                let title = "In this order every edge leads forward";
                step =
                    step.beside(scenes::precedence(instance, title, order, |job| vec![working!("by {}", time(job))]));
            }
            steps.add(step);
            if self.has_speeds() {
                steps.add(self.speed_step(
                    steps.lesson.number_of(RAISED_SPEED).map_or(SPEED, |_| RAISED_SPEED),
                    job,
                    rounding,
                    &points,
                ));
            }
        }
        let plan =
            rounding.arrangement.place(instance).map_err(|fault| format!("its rounding has no plan: {fault}"))?;
        steps.add(steps.plan(RUN, &working!("This is the plan for α = {}", alpha), &plan, bound)?);
        Ok(plan)
    }

    fn speed_step(&self, line: &'static str, job: usize, rounding: &Rounding, points: &[AlphaPoint]) -> Step {
        let (instance, Rounding { alpha, gamma, arrangement, .. }) = (self.instance, rounding);
        let raised = if *gamma > 1.0 {
            working!("raised {} times, as far as the machine goes, and ", *gamma)
        } else {
            String::new()
        };
        let then = match rounding.round {
            _ if instance.has(Feature::SpeedRange) => "run as it stands",
            _ if instance.has(Feature::Mixing) => "reached by mixing two speeds",
            Round::Down => "rounded down to a listed speed",
            Round::Up => "rounded up to a listed speed",
        };
        let mut diagram =
            scenes::values(instance, "speed", &arrangement.order, |job| arrangement.paces[job].speed(instance));
        for (row, &job) in diagram.rows.iter_mut().zip(&arrangement.order) {
            (row.mark, row.note) = (Some(points[job].speed), format!("{} → {}", brief(points[job].speed), row.note));
            diagram.axis.to = diagram.axis.to.max(points[job].speed);
        }
        let mut parts = self.parts_up_to(job, *alpha);
        parts.sort_by_key(|part| part.0.mode);
        let by_speed = parts.chunk_by(|a, b| a.0.mode == b.0.mode);
        let terms: Vec<String> = by_speed
            .map(|same| working!("{} / {}", same.iter().map(|part| part.1).sum(), self.speed(same[0].0)))
            .collect();
        let (id, terms) = (self.id(job), terms.join(" + "));
        let factor = if line == RAISED_SPEED { working!("{} × ", *gamma) } else { String::new() };
        let (speed, used) = (gamma * points[job].speed, arrangement.paces[job].speed(instance));
        let text =
            format!("At its alpha-speed a job takes the mean time of its parts up to α. That speed is {raised}{then}.");
        let mut left = *alpha;
        let table = self.parts_table(job, ["up to α", "over speed"], |cell, share| {
            let counted = share.min(left);
            left -= counted;
            [counted, counted / self.speed(cell)]
        });
        Step::new(line, text, Diagram { mark_name: "alpha-speed", ..diagram }).beside(table).working(working!(
            "{id}: {factor}{} / ({terms}) = {}; it runs at {}",
            *alpha,
            speed,
            used
        ))
    }
}

/// The last step of an algorithm that tries several alphas. It is the same at whichever alpha the others are shown.
pub struct Sweep {
    outcome: Outcome,
    is_given: bool,
    /// The total of the rounding at each alpha.
    totals: Vec<(f64, f64)>,
}

impl Sweep {
    pub fn new(
        instance: &Instance,
        outcome: Outcome,
        is_given: bool,
        control: &Control,
        arrange: impl Fn(f64) -> Arrangement,
    ) -> Self {
        let total = |alpha: f64| Some((alpha, instance.costs(&arrange(alpha).place(instance).ok()?).total));
        let totals = rounding::alphas().take_while(|_| !control.should_stop()).filter_map(total).collect();
        Self { outcome, is_given, totals }
    }

    pub fn end(&self, mut steps: Steps) -> Walked {
        let (outcome, plan) = (&self.outcome, Steps::plan_of(&self.outcome)?);
        let alpha = outcome.figures.iter().find(|figure| figure.key == "alpha").map_or(f64::NAN, |figure| figure.value);
        let lead = match self.is_given {
            true => working!("With α = {} given, no other is tried", alpha),
            false => working!("A rounding is cheap, so it tries many values of α and keeps {}", alpha),
        };
        let mut lines = vec![
            ("its plan".into(), vec![(alpha, steps.instance.costs(plan).total)]),
            ("rounding".into(), self.totals.clone()),
        ];
        lines.extend(outcome.bound.map(|bound| ("lower bound".into(), vec![(0.0, bound), (1.0, bound)])));
        steps.add(steps.outcome(SWEEP, &lead, outcome)?.showing(curves(
            "The total at each alpha",
            ["alpha", "total"],
            lines,
        )));
        steps.finish(outcome)
    }
}

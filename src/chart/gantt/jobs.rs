//! A job's row of a Gantt chart: its window, its runs, and what it waits for. Also the marks under machines' rows.

use std::ops::Range;

use super::lanes::{Bars, LATE, PAUSED, adorn};
use super::sheet::Sheet;
use crate::chart::lane::continues;
use crate::chart::{Ink, Timeline, Wait, text};
use crate::model::{Plan, Run};

const MAY_END: &str = "╌ may end this late";

/// One job in one plan.
pub struct JobRow<'a> {
    pub timeline: &'a Timeline,
    pub plan: &'a Plan,
    pub job: usize,
    /// How late it may end when run times vary.
    pub late_end: Option<f64>,
}

impl JobRow<'_> {
    fn runs(&self) -> &[Run] {
        self.plan.runs_of(self.job)
    }

    /// `earlier` are its runs in the baseline.
    pub fn add(&self, sheet: &mut Sheet, bars: Bars, earlier: &[Run]) {
        let ((fill, ink), is_selected) = (bars.look(self.job), bars.selected == Some(self.job));
        let (job, own, y) = (self.job, &self.timeline.instance.jobs()[self.job], sheet.canvas.add_row());
        sheet.canvas.put(0, y, if is_selected { '>' } else { ' ' }, Ink::Heading);
        let name = self.timeline.label(job, sheet.gutter.saturating_sub(2));
        sheet.canvas.write(1, y, &name, if is_selected { Ink::Heading } else { Ink::Job(job) });
        let standing = self.timeline.standing(job);
        let state = standing.map(|it| (it.word.to_owned(), if it.is_trouble { Ink::Warning } else { Ink::Faint }));
        let Some((first, last)) = self.runs().first().zip(self.runs().last()) else {
            let (words, ink) = state.unwrap_or(("rejected".into(), Ink::Warning));
            sheet.canvas.write(sheet.gutter + usize::from(standing.is_some()), y, &words, ink);
            return;
        };
        let window = sheet.columns(own.release, own.deadline.or(own.due).unwrap_or(0.0).max(last.end));
        window.for_each(|x| sheet.canvas.put(x, y, '·', Ink::Faint));
        earlier.iter().for_each(|run| sheet.mark(sheet.bar(run.start, run.end), y, "░ in the baseline", Ink::Faint));
        self.mark_window(sheet, y);
        for pause in self.runs().windows(2).filter(|pair| !continues(&pair[0], &pair[1])) {
            sheet.mark(sheet.columns(pause[0].end, pause[1].start), y, PAUSED, Ink::Job(job));
        }
        for stretch in self.runs().chunk_by(continues) {
            let columns = sheet.bar(stretch[0].start, stretch[stretch.len() - 1].end);
            columns.clone().for_each(|x| sheet.canvas.put(x, y, fill, ink));
            sheet.bars.push((job, y, columns.clone()));
            let columns = adorn((sheet, y), self.timeline, &stretch[0], columns, bars);
            if !columns.is_empty() {
                sheet.canvas.put(columns.start, y, '│', ink);
                let words = text::as_many_as_fit(self.facts(stretch), " ", columns.len() - 1);
                sheet.canvas.write(columns.start + 1, y, &words, ink);
            }
        }
        // A bar covers the mark of a time that it keeps, but not of one that it misses.
        if let Some(due) = own.due.filter(|due| last.end > due + 1e-9) {
            sheet.mark(sheet.column(due), y, "] due", Ink::Warning);
        }
        let bar = sheet.bar(first.start, last.end);
        let words = match self.timeline.lateness(job) {
            Some(time) => {
                sheet.mark(bar.clone().last().filter(|_| last.end <= sheet.scale.high), y, LATE, Ink::Warning);
                Some((format!("{} late", self.timeline.units.length(time)), Ink::Warning))
            }
            None if standing.is_some_and(|it| it.has_begun) => state,
            None => Wait::of(self.timeline, self.plan, job).map(|wait| (wait.brief(self.timeline), Ink::Faint)),
        };
        // A job's state is written even where its deadline's mark is in the way.
        let after = bar.end..if standing.is_some() { sheet.gutter + sheet.cells } else { bar.end + 1 };
        words.into_iter().for_each(|words| write_beside(sheet, y, bar.clone(), after.clone(), words));
    }

    /// The mode or speed, and the machine, where there is a choice of them.
    fn facts(&self, stretch: &[Run]) -> impl Iterator<Item = String> {
        let (instance, run) = (&self.timeline.instance, stretch[0]);
        let manner = self.timeline.manner(&run).filter(|_| stretch.iter().all(|it| it.speed == run.speed));
        manner.into_iter().chain((instance.machine_count() > 1).then(|| instance.machine_name(run.machine)))
    }

    fn mark_window(&self, sheet: &mut Sheet, y: usize) {
        let own = &self.timeline.instance.jobs()[self.job];
        if let Some((end, late)) = self.plan.completion(self.job).zip(self.late_end) {
            sheet.mark(sheet.columns(end, late), y, MAY_END, Ink::Warning);
        }
        sheet.mark(sheet.column(own.release).filter(|_| own.release > 0.0), y, "[ release", Ink::Warning);
        sheet.mark(own.due.and_then(|due| sheet.column(due)), y, "] due", Ink::Warning);
        sheet.mark(own.deadline.and_then(|deadline| sheet.column(deadline)), y, "! deadline", Ink::Warning);
    }

    /// The job's runs, predecessors and window, on a row of marks.
    pub fn mark(&self, sheet: &mut Sheet, y: usize) {
        let predecessors = self.timeline.instance.graph().predecessors(self.job).take(sheet.cells * 8);
        self.runs().iter().for_each(|run| sheet.mark(sheet.bar(run.start, run.end), y, "━ this job", Ink::Accent));
        for run in predecessors.filter_map(|before| self.plan.runs_of(before).last()) {
            sheet.mark(sheet.column(run.start.midpoint(run.end)), y, "○ its predecessors", Ink::Warning);
        }
        self.mark_window(sheet, y);
    }
}

/// Just before the bar, or else from one of the columns `after` it, wherever only the window's dots are in the way.
fn write_beside(sheet: &mut Sheet, y: usize, bar: Range<usize>, after: Range<usize>, (words, ink): (String, Ink)) {
    let length = text::width(&words) + 2;
    let is_free = |x: usize| {
        (sheet.gutter..sheet.gutter + sheet.cells).contains(&x)
            && matches!(sheet.canvas.get(x, y), Some(('·' | ' ', _)))
    };
    let mut places = bar.start.checked_sub(length).into_iter().chain(after);
    if let Some(x) = places.find(|&x| (x..x + length).all(is_free)).filter(|_| !words.is_empty() && !bar.is_empty()) {
        sheet.canvas.write(x, y, &format!(" {words} "), ink);
    }
}

/// Adds a row with every job's release and due time, and returns it.
pub fn add_marks(sheet: &mut Sheet, timeline: &Timeline) -> usize {
    let (y, scale, cells) = (sheet.canvas.add_row(), sheet.scale, sheet.cells);
    for (times, entry) in [(&timeline.releases, "▸ releases"), (&timeline.dues, timeline.dues_legend)] {
        let before = |cell: usize| times.partition_point(|&time| time < scale.value(cell as f64 / cells as f64));
        let marked = (0..cells).filter(|&cell| before(cell) < before(cell + 1));
        sheet.mark(marked.map(|cell| sheet.gutter + cell).collect::<Vec<_>>(), y, entry, Ink::Faint);
    }
    y
}

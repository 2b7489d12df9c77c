//! An LP's mass for each job and interval, with the alpha line through it.

use crate::algorithm::MassRow;
use crate::chart::{Canvas, Ink, compact, text};
use crate::tui::planning::Problem;

/// The rows under the jobs: the axis and the legend.
pub const FOOT: usize = 2;

/// Intervals before any job has mass are left out. Where the rest outnumber the cells, neighbours share one.
pub fn draw(problem: &Problem, interval_ends: &[f64], rows: &[MassRow], width: usize) -> Canvas {
    let names = rows.iter().map(|row| text::width(problem.id(row.job))).max().unwrap_or(0).clamp(5, 14) + 1;
    let used = || rows.iter().flat_map(|row| &row.mass).map(|(interval, _)| *interval);
    let first = used().min().unwrap_or(0);
    let count = used().max().unwrap_or(0) + 1 - first;
    let room = width.saturating_sub(names + 1).max(1);
    let (each, merged) = ((room / count).clamp(1, 6), count.div_ceil(room));
    let column = |interval: usize| names + interval.saturating_sub(first) / merged * each;
    let mut canvas = Canvas::new(width, 0);
    for row in rows {
        let y = canvas.add_row();
        canvas.write(0, y, &text::truncate(problem.id(row.job), names - 1), Ink::Job(row.job));
        (first..first + count).for_each(|interval| canvas.put(column(interval), y, '·', Ink::Faint));
        for cell in row.mass.chunk_by(|a, b| column(a.0) == column(b.0)) {
            let share: f64 = cell.iter().map(|(_, share)| share).sum();
            let shade = ['░', '▒', '▓', '█'][((share * 4.0) as usize).min(3)];
            (0..each).for_each(|offset| canvas.put(column(cell[0].0) + offset, y, shade, Ink::Job(row.job)));
        }
        if let Some(interval) = row.alpha_interval {
            canvas.put(column(interval) + each - 1, y, '┃', Ink::Heading);
        }
    }
    let (y, mut free) = (canvas.add_row(), 0);
    canvas.write(0, y, "until", Ink::Faint);
    for (interval, &end) in interval_ends.iter().enumerate().skip(first).take(count) {
        let label = compact(format!("{end:.1e}").parse().unwrap_or(end));
        if column(interval) >= free && column(interval) + label.len() <= width {
            free = canvas.write(column(interval), y, &label, Ink::Faint) + 2;
        }
    }
    let line = if rows.iter().any(|row| row.alpha_interval.is_some()) { "  ┃ the alpha line" } else { "" };
    canvas.add_line(&format!("Share of the job: ░ under 25%  ▒ 50%  ▓ 75%  █ more{line}"), Ink::Faint);
    canvas
}

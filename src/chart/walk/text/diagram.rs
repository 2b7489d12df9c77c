//! A diagram on a grid of characters.

use std::ops::RangeInclusive;

use crate::algorithm::walkthrough::{Diagram, Fill, Graph, Row, Trace, count};
use crate::chart::walk::axis;
use crate::chart::{Canvas, Ink, Scale, compact, text};
use crate::model::Instance;

/// The widest column of labels, and the least width of the bars at which the notes stay.
const MOST_LABEL: usize = 16;
const LEAST_BARS: usize = 30;
/// The graph gives way to the rows down to this height, and takes what they leave up to the other.
const GRAPH_ROWS: RangeInclusive<usize> = 3..=12;
const NATURAL_GRAPH_ROWS: usize = 7;
/// Where there is room, a row takes up to this many lines, the last of them blank.
const MOST_PITCH: usize = 4;
/// Cells for each label on the axis.
const TICK_PITCH: usize = 9;
const SHADES: [(f64, char); 4] = [(0.05, '░'), (0.2, '▒'), (0.5, '▓'), (f64::INFINITY, '█')];
const LINE_GLYPHS: [char; 2] = ['•', '╌'];

struct Layout {
    scale: Scale,
    left: usize,
    cells: usize,
}

impl Layout {
    fn column(&self, value: f64) -> usize {
        self.left + self.scale.cell(value.clamp(self.scale.low, self.scale.high), self.cells).unwrap_or(0)
    }

    /// At least one column, unless the stretch is off the axis.
    fn columns(&self, from: f64, to: f64) -> std::ops::Range<usize> {
        if to < self.scale.low || from > self.scale.high || self.cells == 0 {
            return 0..0;
        }
        let edge = |value: f64| (self.scale.fraction(value).clamp(0.0, 1.0) * self.cells as f64).round() as usize;
        let first = edge(from).min(self.cells - 1);
        self.left + first..self.left + edge(to).max(first + 1)
    }

    /// By column: the trace's value over most of it.
    fn sample(&self, trace: &Trace) -> Vec<Option<f64>> {
        let mut values = vec![None; self.cells];
        for &(from, to, value) in &trace.stretches {
            self.columns(from, to).for_each(|x| values[x - self.left] = Some(value));
        }
        values
    }
}

/// The lines under the plot: the highlight, the axis, its labels and the legend.
fn foot(diagram: &Diagram) -> usize {
    3 + usize::from(diagram.highlight.is_some())
}

/// The lines that it takes when nothing is stretched or squeezed.
pub fn natural_height(diagram: &Diagram) -> usize {
    diagram.rows.len() + foot(diagram) + diagram.graph.as_ref().map_or(0, |_| NATURAL_GRAPH_ROWS)
}

fn graph_height(diagram: &Diagram, height: usize) -> usize {
    let most = if diagram.rows.is_empty() { usize::MAX } else { *GRAPH_ROWS.end() };
    let left = height.saturating_sub(foot(diagram) + diagram.rows.len() + 1);
    // The rows matter more, so a graph that would push them out of view is left out.
    let is_crowded = !diagram.rows.is_empty() && left + 1 < *GRAPH_ROWS.start();
    if diagram.graph.is_none() || is_crowded { 0 } else { left.clamp(*GRAPH_ROWS.start(), most) }
}

/// The diagram in `height` lines, or in more where its rows need them.
pub fn draw(instance: &Instance, diagram: &Diagram, (width, height): (usize, usize)) -> Canvas {
    let (row_count, graph_rows) = (diagram.rows.len(), graph_height(diagram, height));
    let widest = |text: fn(&Row) -> &String| diagram.rows.iter().map(|row| text::width(text(row))).max().unwrap_or(0);
    let range = diagram.graph.as_ref().map(axis::vertical);
    let others = range.iter().flat_map(|range| [range.low, range.high]).map(|value| compact(value).len());
    let others = others.chain(diagram.highlight.iter().map(|(name, _)| name.len()));
    let left = others.fold(widest(|row| &row.label), usize::max).min(MOST_LABEL) + 1;
    let notes = Some(widest(|row| &row.note)).filter(|&notes| notes > 0 && left + notes + LEAST_BARS < width);
    let cells = width.saturating_sub(left + notes.map_or(0, |notes| notes + 2));
    let layout = Layout { scale: axis::horizontal(diagram.axis), left, cells };

    let mut canvas = Canvas::new(width, 0);
    let pitch = ((height.saturating_sub(foot(diagram) + graph_rows)) / row_count.max(1)).clamp(1, MOST_PITCH);
    for row in &diagram.rows {
        let y = add_row(&mut canvas, instance, &layout, row, true);
        notes.iter().for_each(|_| _ = canvas.write(left + cells + 2, y, &row.note, Ink::Plain));
        (2..pitch).for_each(|_| _ = add_row(&mut canvas, instance, &layout, row, false));
        (1..pitch.min(2)).for_each(|_| _ = canvas.add_row());
    }
    if let Some(graph) = diagram.graph.as_ref().filter(|_| graph_rows > 0) {
        if row_count > 0 && pitch == 1 && row_count + graph_rows + foot(diagram) < height {
            canvas.add_row();
        }
        add_graph(&mut canvas, &layout, graph, graph_rows);
    }
    if let Some((name, stretches)) = &diagram.highlight {
        let y = canvas.add_row();
        canvas.write(0, y, name, Ink::Accent);
        let columns = stretches.iter().flat_map(|&(from, to)| layout.columns(from, to));
        columns.for_each(|x| canvas.put(x, y, '▲', Ink::Accent));
    }
    let y = add_axis(&mut canvas, instance, diagram, &layout);
    if let Some(x) = diagram.now.map(|now| layout.columns(now, now).start) {
        let free: Vec<usize> = (0..y).filter(|&above| canvas.is_blank(x, above)).collect();
        free.into_iter().for_each(|above| canvas.put(x, above, '┆', Ink::Accent));
        canvas.put(x, y, '▲', Ink::Accent);
    }
    let legend = legend(instance, diagram, graph_rows > 0);
    canvas.add_line(&text::as_many_as_fit(legend.into_iter(), "  ", width), Ink::Faint);
    canvas
}

fn add_row(canvas: &mut Canvas, instance: &Instance, layout: &Layout, row: &Row, has_words: bool) -> usize {
    let y = canvas.add_row();
    if has_words {
        canvas.write(0, y, &text::truncate(&row.label, layout.left - 1), row.job.map_or(Ink::Plain, Ink::Job));
    }
    for (index, bar) in row.bars.iter().enumerate().filter(|(_, bar)| has_words || bar.fill != Fill::Faint) {
        let colour = bar.job.map_or(Ink::Series(0), Ink::Job);
        let (glyph, ink) = match bar.fill {
            Fill::Faint => ('·', Ink::Faint),
            Fill::Muted => ('░', colour),
            // Neighbours in a shared row must differ without colour too.
            Fill::Solid => (if bar.job != row.job && index % 2 == 1 { '▓' } else { '█' }, colour),
            Fill::Share(share) => (SHADES.iter().find(|shade| share <= shade.0).map_or('█', |shade| shade.1), colour),
        };
        let columns = layout.columns(bar.from, bar.to);
        columns.clone().for_each(|x| canvas.put(x, y, glyph, ink));
        let named = bar.job.filter(|_| has_words && row.job.is_none() && columns.len() > 1);
        if let Some(job) = named.filter(|&job| text::width(&instance.jobs()[job].id) < columns.len()) {
            canvas.write(columns.start, y, &instance.jobs()[job].id, Ink::Bar(job));
        }
    }
    row.mark.iter().for_each(|&mark| canvas.put(layout.column(mark), y, '┃', Ink::Heading));
    y
}

fn add_graph(canvas: &mut Canvas, layout: &Layout, graph: &Graph, rows: usize) {
    let (top, range) = (canvas.height(), axis::vertical(graph));
    let bottom = (0..rows).map(|_| canvas.add_row()).last().unwrap_or(top);
    for (y, value) in [(top, range.high), (bottom, range.low)] {
        canvas.write(0, y, &text::align_right(&compact(value), layout.left - 1), Ink::Faint);
    }
    (top..=bottom).for_each(|y| canvas.put(layout.left - 1, y, '│', Ink::Faint));
    for (cell, value) in graph.area.iter().flat_map(|area| layout.sample(area).into_iter().enumerate()) {
        if let Some(value) = value.filter(|&value| value != 0.0 || range.low < 0.0) {
            canvas.pillar(layout.left + cell, bottom, rows, range.fraction(value), Ink::Series(0));
        }
    }
    let lines: Vec<_> = graph.lines.iter().map(|line| layout.sample(line)).collect();
    for cell in 0..layout.cells {
        // The lines take turns at being on top, so that both show where they meet.
        for index in (0..lines.len()).map(|turn| (cell + turn) % lines.len()) {
            if let Some(level) = lines[index][cell].and_then(|value| range.cell(value, rows)) {
                canvas.put(layout.left + cell, bottom - level, LINE_GLYPHS[index % 2], Ink::Series(index + 1));
            }
        }
    }
}

/// Returns the line of the rule.
fn add_axis(canvas: &mut Canvas, instance: &Instance, diagram: &Diagram, layout: &Layout) -> usize {
    let (rule, labels) = (canvas.add_row(), canvas.add_row());
    canvas.write(layout.left, rule, &"─".repeat(layout.cells), Ink::Faint);
    let ticks = axis::ticks(instance, diagram.axis, layout.cells / TICK_PITCH);
    let ticks: Vec<_> = ticks.into_iter().map(|tick| (layout.columns(tick.value, tick.value).start, tick)).collect();
    for column in canvas.label_ticks(labels, layout.left + layout.cells, &ticks) {
        canvas.put(column, rule, '┬', Ink::Faint);
    }
    rule
}

fn legend(instance: &Instance, diagram: &Diagram, has_graph: bool) -> Vec<String> {
    let mut entries = vec![format!("→ {}", axis::name(instance, diagram.axis))];
    entries.extend((diagram.omitted > 0).then(|| format!("({} not shown)", count(diagram.omitted, "row"))));
    if let Some(graph) = diagram.graph.as_ref().filter(|_| has_graph) {
        entries.extend(graph.area.iter().map(|area| format!("↑ {}", area.name)));
        entries.extend(graph.lines.iter().zip(LINE_GLYPHS).map(|(line, glyph)| format!("{glyph} {}", line.name)));
    }
    let has_marks = diagram.rows.iter().any(|row| row.mark.is_some());
    let optional = [
        (has_marks, "┃", diagram.mark_name),
        (diagram.now.is_some(), "┆", "now"),
        (axis::uses(diagram, |fill| fill == Fill::Faint), "·", diagram.faint_name),
        (axis::uses(diagram, |fill| fill == Fill::Muted), "░", diagram.muted_name),
        (axis::uses(diagram, |fill| matches!(fill, Fill::Share(_))), "share:", "░ 5% ▒ 20% ▓ 50% █ more"),
    ];
    entries.extend(optional.iter().filter(|entry| entry.0).map(|(_, glyph, name)| format!("{glyph} {name}")));
    entries
}

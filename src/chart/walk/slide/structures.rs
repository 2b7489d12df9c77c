//! Tables, trees and graphs in SVG. Each is drawn from `top` down to `bottom` at most, and returns where it ends.

use std::ops::RangeInclusive;

use super::diagram::HIGHLIGHT;
use crate::algorithm::walkthrough::{self, Emphasis, Legend, Network, Table, Tree};
use crate::chart::svg::picture::{
    Anchor, Area, FAINT, GRID, INK, LETTER, MARGIN, Picture, fitted, series_colour, text_width,
};
use crate::chart::walk::excerpt;

/// All in pixels.
const LINE: f64 = 19.0;
const ROW: RangeInclusive<f64> = 18.0..=34.0;
const VERTEX: RangeInclusive<f64> = 48.0..=170.0;
/// A node's dot, and the half width of an arrowhead.
const DOT: f64 = 4.0;
/// The edges that leave a vertex and those that reach it are this far from its middle.
const STEM: f64 = 9.0;
/// In letters: the widest column of a table, and the space beside each.
const MOST_COLUMN: usize = 34;
const PADDING: usize = 3;
const USED_FILL: &str = "#dcebf5";

fn colour(emphasis: Emphasis) -> &'static str {
    match emphasis {
        Emphasis::Plain => INK,
        Emphasis::Faint => FAINT,
        Emphasis::Used => series_colour(0),
        Emphasis::Current => series_colour(1),
        Emphasis::Dropped => series_colour(9),
    }
}

/// An edge. Its width or its dashes tell its emphasis without colour.
fn stroke(picture: &mut Picture, points: &[(f64, f64)], emphasis: Emphasis) {
    match emphasis {
        Emphasis::Dropped => picture.dashed(points, colour(emphasis)),
        Emphasis::Faint => picture.line(points, FAINT, 0.6),
        Emphasis::Plain => picture.line(points, INK, 1.2),
        Emphasis::Used => picture.line(points, colour(emphasis), 2.2),
        Emphasis::Current => picture.line(points, colour(emphasis), 3.6),
    }
}

/// The background of an entry: underlined if it is used, framed if it is current, and struck through if it is dropped.
fn shade(picture: &mut Picture, area: Area, emphasis: Emphasis) {
    let (left, right, top, bottom) = (area.left, area.right(), area.top, area.bottom());
    match emphasis {
        Emphasis::Used => {
            picture.rectangle(area, USED_FILL);
            picture.line(&[(left, bottom), (right, bottom)], colour(emphasis), 1.6);
        }
        Emphasis::Current => {
            picture.rectangle(area, HIGHLIGHT);
            picture.line(
                &[(left, top), (right, top), (right, bottom), (left, bottom), (left, top)],
                colour(emphasis),
                1.6,
            );
        }
        Emphasis::Dropped => picture.line(&[(left, bottom), (right, top)], colour(emphasis), 0.8),
        Emphasis::Plain | Emphasis::Faint => {}
    }
}

fn stroke_sample(picture: &mut Picture, area: Area, emphasis: Emphasis) {
    stroke(picture, &[area.left, area.right()].map(|x| (x, area.top + area.height / 2.0)), emphasis);
}

/// Writes the title, and returns the area between it and the legend.
fn titled(picture: &mut Picture, title: &str, top: f64, bottom: f64) -> Area {
    /// A picture is never squeezed below this many rows.
    const LEAST_ROWS: f64 = 8.0;
    let width = picture.width - 2.0 * MARGIN;
    picture.text((MARGIN, top), Anchor::Start, INK, &fitted(title, width + 2.0 * MARGIN));
    Area { left: MARGIN, top: top + LINE, width, height: (bottom - top - 2.0 * LINE).max(LEAST_ROWS * ROW.start()) }
}

type Sample = fn(&mut Picture, Area, Emphasis);

fn add_legend(
    picture: &mut Picture,
    top: f64,
    (legend, used): (Legend, &[Emphasis]),
    sample: Sample,
    omission: &str,
) -> f64 {
    let (mut x, y) = (MARGIN, top + LINE);
    for (emphasis, name) in excerpt::legend(legend, used.iter().copied()) {
        sample(picture, Area { left: x, top: y - LINE / 3.0, width: MARGIN, height: 2.0 * LINE / 3.0 }, emphasis);
        picture.text((x + MARGIN + LETTER, y), Anchor::Start, FAINT, name);
        x += MARGIN + 2.0 * LETTER + text_width(name);
    }
    picture.text((x, y), Anchor::Start, FAINT, omission);
    y
}

fn column_sizes(table: &Table) -> Vec<usize> {
    excerpt::widths(table).into_iter().map(|width| width.min(MOST_COLUMN) + PADDING).collect()
}

/// The width beyond which a picture gains nothing; `None` if it fills any.
pub fn natural_width(picture: &walkthrough::Picture) -> Option<f64> {
    let walkthrough::Picture::Table(table) = picture else { return None };
    Some((LETTER * (column_sizes(table).iter().sum::<usize>() + 1) as f64 + 2.0 * MARGIN).max(text_width(&table.title)))
}

pub fn table(picture: &mut Picture, table: &Table, top: f64, bottom: f64) -> f64 {
    let (area, sizes) = (titled(picture, &table.title, top, bottom), column_sizes(table));
    let part =
        excerpt::of_table(table, &sizes, (area.width / LETTER) as usize, (area.height / ROW.start()) as usize - 1);
    let pitch = (area.height / (part.rows.len() + 1) as f64).min(*ROW.end());
    let mut left = area.left;
    for &column in &part.columns {
        let width = LETTER * sizes[column] as f64;
        let entries = part.rows.iter().map(|&row| {
            table.rows[row].get(column).map_or(("", Emphasis::Plain), |entry| (&entry.text, entry.emphasis))
        });
        for (line, (words, emphasis)) in
            [(&*table.columns[column], Emphasis::Faint)].into_iter().chain(entries).enumerate()
        {
            let cell = Area { left, top: area.top + pitch * line as f64, width, height: pitch };
            picture.line(
                &[(left, cell.bottom()), (cell.right(), cell.bottom())],
                if line == 0 { FAINT } else { GRID },
                1.0,
            );
            shade(
                picture,
                Area { left: left + 1.0, top: cell.top + 1.5, width: width - 2.0, height: pitch - 3.0 },
                emphasis,
            );
            let (x, anchor) =
                if column == 0 { (left + LETTER, Anchor::Start) } else { (cell.right() - LETTER, Anchor::End) };
            let ink = if emphasis == Emphasis::Faint { FAINT } else { INK };
            picture.text((x, cell.top + pitch / 2.0), anchor, ink, &fitted(words, width - LETTER));
        }
        left += width;
    }
    let used: Vec<Emphasis> = part.rows.iter().flat_map(|&row| &table.rows[row]).map(|entry| entry.emphasis).collect();
    add_legend(picture, area.top + pitch * (part.rows.len() + 1) as f64, (table.legend, &used), shade, &part.omission)
}

/// Each node has a row, and the notes stand in a column of their own.
pub fn tree(picture: &mut Picture, tree: &Tree, top: f64, bottom: f64) -> f64 {
    let area = titled(picture, &tree.title, top, bottom);
    let shown = excerpt::of_tree(tree, (area.height / ROW.start()) as usize);
    let pitch = (area.height / shown.len().max(1) as f64).min(*ROW.end());
    let deepest = shown.iter().map(|node| node.1).max().unwrap_or(0);
    let indent = (area.width / 3.0 / deepest.max(1) as f64).min(*ROW.end());
    let label_end = |&(node, depth): &(usize, usize)| indent * depth as f64 + text_width(&tree.nodes[node].label);
    let notes = area.left + shown.iter().map(label_end).fold(0.0, f64::max) + LINE;
    let mut places = vec![(0.0, 0.0); tree.nodes.len()];
    for (line, &(index, depth)) in shown.iter().enumerate() {
        places[index] = (area.left + DOT + indent * depth as f64, area.top + pitch * (line as f64 + 0.5));
    }
    // The lowest edge is drawn first, since those above it share its stem.
    for &(index, _) in shown.iter().rev() {
        let (node, (x, y)) = (&tree.nodes[index], places[index]);
        if let Some(parent) = node.parent.map(|parent| places[parent]) {
            picture.line(&[parent, (parent.0, y)], FAINT, 1.0);
            stroke(picture, &[(parent.0, y), (x, y)], node.emphasis);
        }
        let ink = colour(node.emphasis);
        picture.dot((x, y), DOT, if node.emphasis == Emphasis::Dropped { "#ffffff" } else { ink }, ink);
        picture.text((x + 2.0 * DOT, y), Anchor::Start, ink, &node.label);
        picture.text((notes, y), Anchor::Start, ink, &fitted(&node.note, picture.width + MARGIN - notes));
    }
    let used: Vec<Emphasis> = shown.iter().map(|&(node, _)| tree.nodes[node].emphasis).collect();
    let omission = excerpt::omission(&[(tree.nodes.len() - shown.len(), "node")]);
    add_legend(picture, area.top + pitch * shown.len() as f64, (tree.legend, &used), stroke_sample, &omission)
}

pub fn network(picture: &mut Picture, network: &Network, top: f64, bottom: f64) -> f64 {
    let area = titled(picture, &network.title, top, bottom);
    let network = network.truncated((area.width / VERTEX.start()) as usize);
    let (slot, levels) = ((area.width / network.vertices.len().max(1) as f64).min(*VERTEX.end()), network.levels());
    let captions = network.vertices.iter().map(|vertex| vertex.captions.len()).max().unwrap_or(0) as f64;
    let level_count = levels.iter().max().map_or(0, |top| top + 1) as f64;
    let pitch = ((area.height - LINE * (captions + 2.0)) / level_count.max(1.0)).clamp(*ROW.start(), 2.0 * ROW.end());
    let (line, middle) =
        (area.top + LINE / 2.0 + pitch * level_count, |vertex: usize| area.left + slot * (vertex as f64 + 0.5));
    let mut edges: Vec<_> = network.edges.iter().zip(levels).collect();
    // Of edges that share a stem, the one that matters most is drawn last.
    edges.sort_by_key(|(edge, _)| edge.emphasis);
    for (edge, level) in edges {
        let (from, to, y) = (middle(edge.from) + STEM, middle(edge.to) - STEM, line - pitch * (level + 1) as f64);
        let corners =
            [(from, line), (from, y + DOT), (from + DOT, y), (to - DOT, y), (to, y + DOT), (to, line - 2.0 * DOT)];
        stroke(picture, &corners, edge.emphasis);
        picture.shape(&[(to - DOT, line - 2.0 * DOT), (to + DOT, line - 2.0 * DOT), (to, line)], colour(edge.emphasis));
        picture.text((to - STEM, y - LINE / 2.0), Anchor::End, colour(edge.emphasis), &edge.label);
    }
    let (half, y) = (0.36 * slot, line + 0.7 * LINE);
    for (index, vertex) in network.vertices.iter().enumerate() {
        let x = middle(index);
        if let Some(link) = vertex.link.filter(|_| index + 1 < network.vertices.len()) {
            let end = x + slot - half;
            stroke(picture, &[(x + half, y), (end - DOT, y)], link);
            picture.shape(&[(end - 2.0 * DOT, y - DOT), (end - 2.0 * DOT, y + DOT), (end, y)], colour(link));
        }
        let shape = Area { left: x - half, top: line, width: 2.0 * half, height: 1.4 * LINE };
        picture.bar(shape, vertex.job.map_or(FAINT, series_colour), &vertex.label);
        picture.text((x, y), Anchor::Middle, "#ffffff", &fitted(&vertex.label, shape.width + LETTER));
        for (row, caption) in vertex.captions.iter().enumerate() {
            picture.text((x, y + LINE * (row as f64 + 1.3)), Anchor::Middle, INK, &fitted(caption, slot + LETTER));
        }
    }
    let links = network.vertices.iter().filter_map(|vertex| vertex.link);
    let used: Vec<Emphasis> = network.edges.iter().map(|edge| edge.emphasis).chain(links).collect();
    let omission = excerpt::omission(&[(network.omitted, "node")]);
    add_legend(picture, y + LINE * (captions + 0.7), (network.legend, &used), stroke_sample, &omission)
}

//! A step as an SVG slide: the method with its marked line, the sentence and the workings, and under them the pictures.

mod diagram;
mod structures;

use crate::algorithm::walkthrough::{self, Lesson, Step, Walkthrough};
use crate::chart::svg::picture::{AXIS_HEIGHT, Anchor, Area, FAINT, INK, MARGIN, Picture, series_colour};
use crate::chart::{svg, text};
use crate::model::Instance;

/// All in pixels. A slide is 16:9 unless a size is given, and one that holds more is drawn smaller.
const SIZE: (u32, u32) = (1152, 648);
const LINE: f64 = 19.0;
const GAP: f64 = 14.0;
/// The room for the opening's headings, and for the number of a line.
const HEADING: f64 = 88.0;
const NUMBER: f64 = 24.0;
/// The mean width of a letter, with some room for the wide digits and signs of a formula.
const PROSE_LETTER: f64 = 6.9;
const LEAST_PLOT: f64 = 160.0;

/// `title` says which step of which algorithm it is.
pub fn slide(instance: &Instance, title: &str, walkthrough: &Walkthrough, index: usize, page: &svg::Page) -> String {
    let (lesson, step) = (walkthrough.lesson, &walkthrough.steps[index]);
    svg::Page { size: page.size.or(Some(SIZE)), ..page.clone() }.render(title, "", |picture| {
        let (half, top) = (picture.width / 2.0, picture.top + GAP / 2.0);
        let words = |picture: &mut Picture| {
            if index == 0 { opening(picture, lesson, step, top) } else { words(picture, step, top) }
        };
        let method = |picture: &mut Picture| method(picture, lesson, step, top);
        let (words_at, method_at) = if index == 0 { (0.0, half) } else { (half, 0.0) };
        let top = picture.column(words_at, half, words).max(picture.column(method_at, half, method)) + GAP;
        let bottom = f64::from(SIZE.1) * picture.stretch - MARGIN;
        let whole = picture.width;
        let within = |width: f64| width.clamp(whole / 4.0, 2.0 * whole / 3.0);
        let wanted = |at: usize| structures::natural_width(&step.pictures[at]).map(within);
        let split = if step.pictures.len() == 1 {
            whole
        } else {
            wanted(0).or(wanted(1).map(|width| whole - width)).unwrap_or(half)
        };
        let columns = step.pictures.iter().zip([(0.0, split), (split, whole - split)]);
        let ends = columns.map(|(one, (left, width))| {
            picture.column(left, width, |picture| draw(picture, instance, one, top, bottom))
        });
        ends.fold(bottom, f64::max) + MARGIN
    })
}

/// Returns the level of the line after it.
fn paragraph(picture: &mut Picture, (left, mut y): (f64, f64), colour: &str, words: &str) -> f64 {
    for line in text::wrap(words, ((picture.width - MARGIN - left) / PROSE_LETTER) as usize) {
        picture.text((left, y), Anchor::Start, colour, &line);
        y += LINE;
    }
    y
}

fn opening(picture: &mut Picture, lesson: &Lesson, step: &Step, top: f64) -> f64 {
    let here = ("Here", format!("{}\n{}", step.text, step.workings.join("\n")));
    lesson.statement().into_iter().chain([here]).fold(top, |y, (heading, words)| {
        picture.text((MARGIN, y), Anchor::Start, FAINT, heading);
        paragraph(picture, (MARGIN + HEADING, y), INK, &words)
    })
}

fn words(picture: &mut Picture, step: &Step, top: f64) -> f64 {
    let below = paragraph(picture, (MARGIN, top), INK, &step.text) + GAP / 2.0;
    step.workings.iter().fold(below, |y, working| paragraph(picture, (MARGIN, y), series_colour(0), working))
}

fn method(picture: &mut Picture, lesson: &Lesson, step: &Step, top: f64) -> f64 {
    [&lesson.goal].into_iter().chain(lesson.method).fold(top, |y, &line| {
        let colour = if line == step.line { INK } else { FAINT };
        if line == step.line {
            let band = Area { left: MARGIN, top: y - LINE / 2.0, width: picture.width - 2.0 * MARGIN, height: LINE };
            picture.rectangle(band, diagram::HIGHLIGHT);
            picture.line(&[(band.left, band.top), (band.left, band.bottom())], series_colour(1), 3.0);
        }
        let number = lesson.number_of(line).map_or_else(String::new, |number| number.to_string());
        picture.text((MARGIN + GAP / 2.0, y), Anchor::Start, colour, &number);
        paragraph(picture, (MARGIN + NUMBER, y), colour, line)
    })
}

/// Returns where the picture ends.
fn draw(picture: &mut Picture, instance: &Instance, one: &walkthrough::Picture, top: f64, bottom: f64) -> f64 {
    match one {
        walkthrough::Picture::Diagram(diagram) => diagram::draw(picture, instance, diagram, top, bottom),
        walkthrough::Picture::Table(table) => structures::table(picture, table, top, bottom),
        walkthrough::Picture::Tree(tree) => structures::tree(picture, tree, top, bottom),
        walkthrough::Picture::Network(network) => structures::network(picture, network, top, bottom),
        walkthrough::Picture::Plot(exhibit) => {
            let top = paragraph(picture, (MARGIN, top), INK, exhibit.title());
            // The plot leaves room for two lines of legend.
            let height = (bottom - top - AXIS_HEIGHT - 3.0 * LINE).max(LEAST_PLOT);
            svg::exhibit::draw(picture, exhibit, top, height / picture.stretch) - MARGIN
        }
    }
}

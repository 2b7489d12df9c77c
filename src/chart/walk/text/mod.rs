//! A step on a grid of characters: its sentence and its rule, and under them its pictures.

mod diagram;
mod structures;

use crate::algorithm::walkthrough::{Lesson, Picture, Step, Walkthrough};
use crate::chart::{self, Canvas, Ink, text};
use crate::model::Instance;

/// From this width on, things stand side by side.
const WIDE: usize = 120;
const GUTTER: usize = 4;
/// From this height on, a narrow screen has room for the whole method.
const TALL: usize = 32;
/// The columns of the opening's headings, and of a line's mark and number.
const HEADING: usize = 11;
const NUMBER: usize = 4;
/// The lines of a plot that is not stretched.
const PLOT_HEIGHT: usize = 14;
/// Where the opening leaves fewer lines than this, its pictures start on the next page.
const LEAST_PICTURE: usize = 9;

/// A step as the planner shows it. The head stays in view, and the body scrolls.
pub struct Screen {
    pub head: Canvas,
    pub body: Canvas,
}

/// A step that fills the room. Its body is higher than that only where the pictures cannot be made to fit.
pub fn screen(instance: &Instance, walkthrough: &Walkthrough, index: usize, (width, height): (usize, usize)) -> Screen {
    let (lesson, step) = (walkthrough.lesson, &walkthrough.steps[index]);
    if index == 0 {
        let mut body = opening(lesson, step, width);
        if !step.pictures.is_empty() {
            let below = body.height() + 1;
            let (top, room) =
                if below + LEAST_PICTURE <= height { (below, height - below) } else { (below.max(height), height) };
            body.paste(0, top, pictures(instance, &step.pictures, (width, room)));
        }
        return Screen { head: Canvas::new(width, 0), body };
    }
    let mut head = head(lesson, step, width, height >= TALL);
    if head.height() + natural_height(&step.pictures[0]) < height {
        head.add_row();
    }
    let body = pictures(instance, &step.pictures, (width, height.saturating_sub(head.height())));
    Screen { head, body }
}

/// A step as lines of text, with each picture as high as it needs.
pub fn page(instance: &Instance, walkthrough: &Walkthrough, index: usize, width: usize) -> Vec<String> {
    let (lesson, step) = (walkthrough.lesson, &walkthrough.steps[index]);
    let mut canvas = if index == 0 { opening(lesson, step, width) } else { head(lesson, step, width, false) };
    for one in &step.pictures {
        canvas.add_row();
        canvas.append(picture(instance, one, (width, natural_height(one))));
    }
    canvas.lines()
}

/// Wraps the words to the right of a lead, which stands on their first line.
fn add_hanging(canvas: &mut Canvas, width: usize, (lead, indent): (&str, usize), words: &str, inks: [Ink; 2]) {
    for (index, line) in text::wrap(words, width.saturating_sub(indent).max(1)).iter().enumerate() {
        let y = canvas.add_row();
        canvas.write(0, y, if index == 0 { lead } else { "" }, inks[0]);
        canvas.write(indent, y, line, inks[1]);
    }
}

fn opening(lesson: &Lesson, step: &Step, width: usize) -> Canvas {
    let mut canvas = Canvas::new(width, 0);
    let mut add = |heading: &str, words: &str| {
        add_hanging(&mut canvas, width, (heading, HEADING), words, [Ink::Heading, Ink::Plain])
    };
    lesson.statement().iter().for_each(|(heading, words)| add(heading, words));
    add("Goal", lesson.goal);
    for (index, line) in lesson.method.iter().enumerate() {
        add(&format!("{:<9}{}", if index == 0 { "Method" } else { "" }, index + 1), line);
    }
    add("Here", &step.text);
    step.workings.iter().for_each(|working| add("", working));
    canvas
}

/// The step's own line with its mark, and the other lines too if `is_whole`. The workings follow that line.
fn method(lesson: &Lesson, step: &Step, workings: &[String], width: usize, is_whole: bool) -> Canvas {
    let mut canvas = Canvas::new(width, 0);
    for &line in [&lesson.goal].into_iter().chain(lesson.method).filter(|line| is_whole || **line == step.line) {
        let (mark, ink) = if line == step.line { ('▸', Ink::Accent) } else { (' ', Ink::Faint) };
        let lead = lesson.number_of(line).map_or(mark.into(), |number| format!("{mark} {number}"));
        add_hanging(&mut canvas, width, (&lead, NUMBER), line, [ink; 2]);
        for working in workings.iter().filter(|_| line == step.line) {
            add_hanging(&mut canvas, width, ("", NUMBER), working, [Ink::Plain; 2]);
        }
    }
    canvas
}

fn head(lesson: &Lesson, step: &Step, width: usize, is_whole: bool) -> Canvas {
    let mut canvas = Canvas::new(width, 0);
    if !is_whole || width < WIDE {
        add_hanging(&mut canvas, width, ("", 0), &step.text, [Ink::Heading; 2]);
        canvas.append(method(lesson, step, &step.workings, width, is_whole));
        return canvas;
    }
    let half = (width - GUTTER) / 2;
    let mut words = Canvas::new(half, 0);
    add_hanging(&mut words, half, ("", 0), &step.text, [Ink::Heading; 2]);
    words.add_row();
    step.workings.iter().for_each(|working| add_hanging(&mut words, half, ("", 0), working, [Ink::Accent; 2]));
    canvas.paste(0, 0, method(lesson, step, &[], half, true));
    canvas.paste(half + GUTTER, 0, words);
    canvas
}

fn pictures(instance: &Instance, pictures: &[Picture], (width, height): (usize, usize)) -> Canvas {
    let [first, second] = pictures else { return picture(instance, &pictures[0], (width, height)) };
    let mut canvas = Canvas::new(width, 0);
    if width >= WIDE {
        // A table takes only the width that it needs, up to two thirds.
        let (room, wanted) = (width - GUTTER, |picture: &Picture| structures::natural_width(picture));
        let within = |cells: usize| cells.clamp(room / 4, 2 * room / 3);
        let left = wanted(first).map(within).or(wanted(second).map(|cells| room - within(cells))).unwrap_or(room / 2);
        canvas.paste(0, 0, picture(instance, first, (left, height)));
        canvas.paste(left + GUTTER, 0, picture(instance, second, (room - left, height)));
        // Without a rule, the notes of the left picture read as a column of the right one.
        (0..canvas.height()).for_each(|y| canvas.put(left + GUTTER / 2, y, '│', Ink::Faint));
        return canvas;
    }
    let below = natural_height(second);
    let above = height.checked_sub(below + 1).filter(|&room| room >= natural_height(first)).unwrap_or(height);
    canvas.append(picture(instance, first, (width, above)));
    // A second picture that does not fit starts on the next page, so that none is cut in two.
    let top = if canvas.height() + 1 + below <= height { canvas.height() + 1 } else { height.max(canvas.height() + 1) };
    canvas.paste(0, top, picture(instance, second, (width, below)));
    canvas
}

fn picture(instance: &Instance, picture: &Picture, (width, height): (usize, usize)) -> Canvas {
    match picture {
        Picture::Diagram(diagram) => diagram::draw(instance, diagram, (width, height)),
        Picture::Table(table) => structures::table(table, (width, height)),
        Picture::Tree(tree) => structures::tree(tree, (width, height)),
        Picture::Network(network) => structures::network(network, (width, height)),
        Picture::Plot(exhibit) => chart::exhibit(exhibit, width, height.saturating_sub(1)),
    }
}

/// The lines that a picture takes when nothing is stretched or left out.
fn natural_height(picture: &Picture) -> usize {
    match picture {
        Picture::Diagram(diagram) => diagram::natural_height(diagram),
        Picture::Table(table) => structures::table_height(table),
        Picture::Tree(tree) => structures::tree_height(tree),
        Picture::Network(network) => structures::network_height(network),
        Picture::Plot(_) => PLOT_HEIGHT,
    }
}

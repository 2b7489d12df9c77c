//! Turns the difference between two frames into as few bytes as it can.
//!
//! The stock backend would lose reverse and bold under `NO_COLOR`, spell the basic colours in a form that
//! 16-colour terminals lack, and spend a full cursor address on every gap.

use std::fmt::Write;

use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Position;
use ratatui::style::{Color, Modifier};
use unicode_width::UnicodeWidthStr;

use crate::chart::Charset;
use crate::tui::theme::Depth;

const ATTRIBUTES: [(Modifier, u8, u8); 5] = [
    (Modifier::BOLD, 1, 22),
    (Modifier::DIM, 2, 22),
    (Modifier::ITALIC, 3, 23),
    (Modifier::UNDERLINED, 4, 24),
    (Modifier::REVERSED, 7, 27),
];

#[derive(Clone, Copy, Default, PartialEq)]
struct Pen {
    fore: Color,
    back: Color,
    attributes: Modifier,
}

impl Pen {
    fn of(cell: &Cell) -> Self {
        Self { fore: cell.fg, back: cell.bg, attributes: cell.modifier }
    }

    /// Whether a cell drawn with this pen looks as it should; a plain space shows only its background.
    fn suits(self, cell: &Cell) -> bool {
        let plain = |attributes: Modifier| !attributes.intersects(Modifier::REVERSED | Modifier::UNDERLINED);
        self == Self::of(cell)
            || (cell.symbol() == " " && self.back == cell.bg && plain(self.attributes) && plain(cell.modifier))
    }
}

pub struct Painter {
    depth: Depth,
    charset: Charset,
    /// What the terminal shows, where that is known.
    shown: Option<Buffer>,
    pen: Pen,
    position: Option<Position>,
    cursor: Option<Position>,
    bytes: String,
}

impl Painter {
    pub fn new(depth: Depth, charset: Charset) -> Self {
        Self { depth, charset, shown: None, pen: Pen::default(), position: None, cursor: None, bytes: String::new() }
    }

    /// The next frame is painted in full.
    pub fn forget(&mut self) {
        self.shown = None;
    }

    /// Nothing, if nothing has changed.
    pub fn paint(&mut self, frame: Buffer, cursor: Option<Position>) -> &str {
        self.bytes.clear();
        let shown = self.shown.take().filter(|shown| shown.area == frame.area).unwrap_or_else(|| {
            self.bytes.push_str("\x1b[0m\x1b[2J\x1b[?25l");
            (self.pen, self.position, self.cursor) = (Pen::default(), None, None);
            Buffer::empty(frame.area)
        });
        let width = usize::from(frame.area.width).max(1);
        for (y, (row, old)) in (0..).zip(frame.content.chunks(width).zip(shown.content.chunks(width))) {
            self.paint_row(y, row, old);
        }
        if let Some(position) = cursor {
            self.move_to(position, &[]);
        }
        if cursor.is_some() != self.cursor.is_some() {
            self.bytes.push_str(if cursor.is_some() { "\x1b[?25h" } else { "\x1b[?25l" });
        }
        (self.shown, self.cursor) = (Some(frame), cursor);
        &self.bytes
    }

    fn paint_row(&mut self, y: u16, row: &[Cell], old: &[Cell]) {
        let (mut x, mut damaged_until) = (0, 0);
        while let Some(cell) = row.get(x) {
            let cells = cell.symbol().width().max(1);
            if x < damaged_until || cell.symbol() != old[x].symbol() || !Pen::of(&old[x]).suits(cell) {
                self.move_to(Position::new(x as u16, y), row);
                self.take_pen(cell);
                self.bytes.push_str(&self.charset.fold(cell.symbol()));
                // Writing over part of a wide character blanks the rest of it.
                let reach = |x: usize| old.get(x).map_or(0, |cell| x + cell.symbol().width());
                damaged_until = (x..x + cells).map(reach).fold(damaged_until, usize::max);
                // After a character whose width a terminal may judge otherwise, the next one is addressed anew.
                let certain = cells == 1 && cell.symbol().len() <= 3 && x + 1 < row.len();
                self.position = certain.then(|| Position::new(x as u16 + 1, y));
            }
            x += cells;
        }
    }

    fn move_to(&mut self, to: Position, row: &[Cell]) {
        let _ = match self.position.replace(to).filter(|from| from.y == to.y && from.x <= to.x) {
            Some(from) => {
                let between = row.get(usize::from(from.x)..usize::from(to.x));
                let retypable = |cell: &Cell| cell.symbol().is_ascii() && self.pen.suits(cell);
                match between.filter(|cells| cells.len() <= 4 && cells.iter().all(retypable)) {
                    Some(cells) => cells.iter().try_for_each(|cell| self.bytes.write_str(cell.symbol())),
                    None if from == to => Ok(()),
                    None if from.x + 1 == to.x => self.bytes.write_str("\x1b[C"),
                    None => write!(self.bytes, "\x1b[{}C", to.x - from.x),
                }
            }
            None => write!(self.bytes, "\x1b[{};{}H", to.y + 1, to.x + 1),
        };
    }

    fn take_pen(&mut self, cell: &Cell) {
        if self.pen.suits(cell) {
            return;
        }
        let pen = Pen::of(cell);
        let (changes, afresh) = (self.codes(self.pen, pen), self.codes(Pen::default(), pen));
        let _ = match () {
            () if changes.is_empty() => Ok(()),
            () if afresh.is_empty() => self.bytes.write_str("\x1b[m"),
            () if afresh.len() + 2 < changes.len() => write!(self.bytes, "\x1b[0;{afresh}m"),
            () => write!(self.bytes, "\x1b[{changes}m"),
        };
        self.pen = pen;
    }

    /// The parameters that turn one pen into another.
    fn codes(&self, from: Pen, to: Pen) -> String {
        let ended: Vec<u8> = ATTRIBUTES
            .iter()
            .filter(|(attribute, ..)| (from.attributes - to.attributes).contains(*attribute))
            .map(|(.., off)| *off)
            .collect();
        let mut codes: Vec<String> = ended.iter().map(u8::to_string).collect();
        for (attribute, on, off) in ATTRIBUTES {
            if to.attributes.contains(attribute) && (!from.attributes.contains(attribute) || ended.contains(&off)) {
                codes.push(on.to_string());
            }
        }
        for (new, old, base) in [(to.fore, from.fore, 30), (to.back, from.back, 40)] {
            if new != old && self.depth != Depth::None {
                codes.push(colour_code(self.depth.reduce(new), base));
            }
        }
        codes.join(";")
    }
}

fn colour_code(colour: Color, base: u8) -> String {
    match colour {
        Color::Indexed(index @ ..8) => (base + index).to_string(),
        Color::Indexed(index @ ..16) => (base + 52 + index).to_string(),
        Color::Indexed(index) => format!("{};5;{index}", base + 8),
        Color::Rgb(red, green, blue) => format!("{};2;{red};{green};{blue}", base + 8),
        _ => (base + 9).to_string(),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use ratatui::layout::Rect;
    use ratatui::style::Style;

    use super::*;

    fn frame(pieces: &[(usize, usize)]) -> Buffer {
        let styles = [Style::new(), Style::new().bold().red(), Style::new().reversed(), Style::new().on_blue()];
        let mut frame = Buffer::empty(Rect::new(0, 0, 14, 1));
        let mut x = 0;
        for &(word, style) in pieces {
            x = frame.set_stringn(x, 0, ["a", " ", "数", "e\u{301}", "█", "bc"][word], 14, styles[style]).0;
        }
        frame
    }

    #[test]
    fn a_pen_is_put_down_in_the_shortest_way() {
        let mut painter = Painter::new(Depth::Indexed, Charset::Unicode);
        let bytes = painter.paint(frame(&[(0, 1), (0, 0), (0, 1), (0, 2)]), None);
        assert!(bytes.ends_with("ma\x1b[ma\x1b[1;31ma\x1b[0;7ma"), "{bytes:?}");
    }

    proptest! {
        #[test]
        fn an_emulator_ends_up_showing_each_frame(
            frames in prop::collection::vec(prop::collection::vec((0..6usize, 0..4usize), 0..8), 1..6),
        ) {
            let (mut painter, mut emulator) = (Painter::new(Depth::Indexed, Charset::Unicode), vt100::Parser::new(2.try_into()?, 14.try_into()?, 0));
            for pieces in frames {
                let frame = frame(&pieces);
                emulator.process(painter.paint(frame.clone(), None).as_bytes());
                prop_assert_eq!(painter.paint(frame.clone(), None), "");
                for (x, cell) in (0..).zip(&frame.content) {
                    let seen = emulator.screen().cell(0, x).unwrap();
                    prop_assert_eq!(seen.contents().trim(), cell.symbol().trim());
                    if !seen.is_wide_continuation() {
                        prop_assert_eq!(seen.inverse(), cell.modifier.contains(Modifier::REVERSED));
                        prop_assert_eq!(seen.bgcolor() == vt100::Color::Default, cell.bg == Color::Reset);
                    }
                }
            }
        }
    }
}

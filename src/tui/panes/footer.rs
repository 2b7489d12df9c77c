//! The two bottom lines: keys that work anywhere, or a message; and the keys of the pane or popup.

use ratatui::layout::Rect;

use crate::chart::text;
use crate::tui::app::App;
use crate::tui::commands::{self, Command, Scope};
use crate::tui::frame::{Frame, band, size, strip};

type Hint = (String, &'static str);

pub fn draw(app: &App, frame: &mut Frame) {
    let screen = frame.buffer.area;
    let line = |up: usize| size(screen).1.checked_sub(up).filter(|&y| y > 0).map_or(Rect::ZERO, |y| band(screen, y, 1));
    let own = |hints: &[(&str, &'static str)]| hints.iter().map(|(keys, word)| (keys.to_string(), *word)).collect();
    if let Some(popup) = app.popups.last() {
        return write(frame, line(1), own(&popup.hints()), Vec::new());
    }
    let in_pane = |scope: Scope| scope != Scope::Everywhere && scope.holds_in(app.view.focus);
    let mut first: Vec<Hint> = own(&[("Tab", "pane")]);
    if app.results.preview.is_some() || app.state.by_hand.is_some() {
        first.push(("Esc".into(), "back"));
    }
    first.extend(hints(in_pane));
    write(frame, line(1), first, own(&[("?", "help"), ("q", "quit")]));
    write(frame, line(2), hints(|scope| scope == Scope::Everywhere), Vec::new());
    if let Some(failure) = app.recovery.failure().filter(|_| app.is_dirty()) {
        frame.clear(line(2));
        frame.text(strip(line(2), 1, usize::MAX), failure, app.theme.warning);
    }
}

fn hints(wanted: impl Fn(Scope) -> bool) -> Vec<Hint> {
    let shown: Vec<&Command> = commands::ALL.iter().filter(|it| wanted(it.scope) && !it.hint.is_empty()).collect();
    let short = |command: &&Command| match command.keys().next().unwrap_or_default() {
        "Left" => "←".to_owned(),
        "Right" => "→".to_owned(),
        key => key.replace("Ctrl-", "^"),
    };
    shown.chunk_by(|a, b| a.hint == b.hint).map(|same| (same.iter().map(short).collect(), same[0].hint)).collect()
}

/// As many of `first` as leave room for `last`.
fn write(frame: &mut Frame, area: Rect, first: Vec<Hint>, last: Vec<Hint>) {
    let cells = |(keys, word): &Hint| text::width(keys) + text::width(word) + 3;
    let mut used: usize = last.iter().map(cells).sum();
    let fitting = first.into_iter().take_while(|hint| {
        used += cells(hint);
        used <= size(area).0 + 1
    });
    fitting.chain(last).fold(strip(area, 1, usize::MAX), |rest, (keys, word)| {
        let rest = frame.text(rest, &keys, frame.theme.accent);
        strip(frame.text(strip(rest, 1, usize::MAX), word, frame.theme.faint), 2, usize::MAX)
    });
}

/// On the line above the keys, and over the panes where it needs more.
pub fn notice(frame: &mut Frame, words: &str, is_error: bool) {
    const MOST_LINES: usize = 4;
    let (screen, (width, height)) = (frame.buffer.area, size(frame.buffer.area));
    let words = text::truncate(&format!("{}{words}", if is_error { "! " } else { "" }), width * MOST_LINES);
    let lines = text::wrap(&words, width.saturating_sub(2)).len().min(MOST_LINES + 1).min(height.saturating_sub(2));
    let area = band(screen, height.saturating_sub(lines + 1), lines);
    frame.clear(area);
    let style = if is_error { frame.theme.error } else { frame.theme.warning };
    frame.paragraph(strip(area, 1, width.saturating_sub(2)), &words, style);
}

//! The planner: a key leads to a command, the command changes the state, and the state is drawn.

mod actions;
mod app;
mod commands;
mod document;
mod frame;
mod history;
mod input;
mod key;
mod panes;
mod planning;
mod popups;
mod solving;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod view;
mod worker;

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use app::App;
use terminal::{Event, Painter, Terminal};
use theme::{Depth, Theme};

use crate::algorithm::{Algorithm, Request};
use crate::chart::Charset;
use crate::files::{self, Loaded};
use crate::model::Limit;

pub struct Options {
    /// The file's path, or the name of what is no file, and what it holds.
    pub file: (PathBuf, Loaded),
    /// How it was read.
    pub reading: files::Options,
    /// The user named no file, so this is the first sample.
    pub by_default: bool,
    /// A built-in theme's name, or a path.
    pub theme: Option<String>,
    pub ascii: bool,
    pub mouse: bool,
    pub algorithm: &'static dyn Algorithm,
    pub request: Request,
    pub limit: Option<Limit>,
    /// In seconds, for each solve.
    pub time_limit: f64,
}

/// Results from the background are drawn at most this often; keys are drawn at once.
const FRAME: Duration = Duration::from_millis(12);

pub fn run(options: Options) -> Result<()> {
    let variable = |name: &str| std::env::var(name).ok();
    let depth = Depth::advertised(variable);
    let charset = if options.ascii { Charset::Ascii } else { Charset::from_locale(variable) };
    let theme = Theme::load(options.theme.as_deref().unwrap_or("dark"))?;
    rayon::spawn_broadcast(|_| worker::yield_to_the_screen());
    let (sender, events) = mpsc::channel();
    let results = sender.clone();
    let send = move |delivery| drop(results.send(Event::Work(delivery)));
    let mut app = App::new(options, theme, depth, document::recovery::default_folder(), send);
    terminal::listen(&sender).context("cannot read from the terminal")?;
    let mut terminal = Terminal::take(Painter::new(depth, charset)).context("cannot set the terminal up")?;
    let signal = serve(&mut app, &mut terminal, &events);
    drop(terminal);
    app.close();
    // A failed write means that the terminal has gone, and with it anyone to tell.
    if let Some(signal) = signal.unwrap_or(Some(1)) {
        std::process::exit(128 + signal);
    }
    Ok(())
}

/// Until the user quits, or else until the signal that is returned.
fn serve(app: &mut App, terminal: &mut Terminal, events: &Receiver<Event>) -> std::io::Result<Option<i32>> {
    loop {
        let (buffer, cursor) = panes::draw(app, Terminal::area());
        terminal.show(buffer, cursor, app.view.mouse)?;
        let drawn = Instant::now();
        let mut due = app.animation().map(|period| drawn + period);
        loop {
            let waited = match due {
                Some(due) => events.recv_timeout(due.saturating_duration_since(Instant::now())),
                None => events.recv().map_err(|_| RecvTimeoutError::Disconnected),
            };
            let Ok(event) = waited else { break };
            let wait = if matches!(event, Event::Work(_)) { FRAME } else { Duration::ZERO };
            due = due.into_iter().chain([drawn + wait]).min();
            match event {
                Event::Input(input) => app.handle(input),
                Event::Work(delivery) => app.receive(delivery),
                #[cfg(unix)]
                Event::Suspend => terminal.suspend()?,
                #[cfg(unix)]
                Event::Resumed => terminal.enter()?,
                Event::End(signal) => return Ok(Some(signal)),
            }
            match app.request.take() {
                Some(app::Wish::Quit) => return Ok(None),
                Some(app::Wish::Suspend) => terminal.suspend()?,
                Some(app::Wish::Repaint) => terminal.repaint(),
                None => {}
            }
            // A flood of events must not keep the screen from being drawn.
            if due.is_some_and(|due| due <= drawn + FRAME) && drawn.elapsed() > 4 * FRAME && wait == FRAME {
                break;
            }
        }
    }
}

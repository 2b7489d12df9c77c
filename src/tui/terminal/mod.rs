//! Taking the terminal over, and giving it back on every way out.

mod events;
mod painter;

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use crossterm::event::{DisableBracketedPaste, EnableBracketedPaste};
use crossterm::style::{Attribute, SetAttribute};
use crossterm::terminal::{self, DisableLineWrap, EnableLineWrap, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
pub use events::{Event, listen};
pub use painter::Painter;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

static TAKEN: AtomicBool = AtomicBool::new(false);
static MOUSE: AtomicBool = AtomicBool::new(false);

/// Dropping it restores the terminal.
pub struct Terminal {
    painter: Painter,
}

impl Terminal {
    pub fn take(painter: Painter) -> io::Result<Self> {
        let (screen_thread, report) = (std::thread::current().id(), std::panic::take_hook());
        // A panic in the background becomes a message on the screen, so it must not be printed over it.
        std::panic::set_hook(Box::new(move |panic| {
            if std::thread::current().id() == screen_thread && !crate::lp::is_guarded() {
                restore();
                report(panic);
            }
        }));
        let mut terminal = Self { painter };
        terminal.enter()?;
        Ok(terminal)
    }

    /// Also after a stop, during which the shell has put its own modes back.
    pub fn enter(&mut self) -> io::Result<()> {
        let was_taken = TAKEN.swap(true, Ordering::SeqCst);
        terminal::disable_raw_mode()?;
        terminal::enable_raw_mode()?;
        self.repaint();
        if !was_taken {
            execute!(io::stdout(), EnterAlternateScreen, DisableLineWrap)?;
        }
        // Not every console has it.
        let _ = execute!(io::stdout(), EnableBracketedPaste);
        Ok(())
    }

    pub fn repaint(&mut self) {
        self.painter.forget();
    }

    pub fn area() -> Rect {
        // Beyond any real screen, and a frame of this size still fits in memory.
        const LARGEST: u16 = 1000;
        let (width, height) = terminal::size().unwrap_or((80, 24));
        Rect::new(0, 0, width.min(LARGEST), height.min(LARGEST))
    }

    pub fn show(&mut self, frame: Buffer, cursor: Option<Position>, mouse: bool) -> io::Result<()> {
        capture_mouse(mouse)?;
        let mut output = io::stdout().lock();
        output.write_all(self.painter.paint(frame, cursor).as_bytes())?;
        output.flush()
    }

    /// Returns when the shell continues the process.
    #[cfg(unix)]
    pub fn suspend(&mut self) -> io::Result<()> {
        use rustix::process::{Signal, getpgrp, getpid, kill_current_process_group, kill_process};

        restore();
        // As the terminal itself would, stop the whole job: a script that started the planner is part of it.
        if rustix::termios::tcgetpgrp(io::stdout()) == Ok(getpgrp()) {
            kill_current_process_group(Signal::STOP)?;
        } else {
            kill_process(getpid(), Signal::STOP)?;
        }
        self.enter()
    }

    #[cfg(not(unix))]
    pub fn suspend(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        restore();
    }
}

fn capture_mouse(wanted: bool) -> io::Result<()> {
    use crossterm::event::{DisableMouseCapture, EnableMouseCapture};

    match (MOUSE.swap(wanted, Ordering::SeqCst), wanted) {
        (false, true) => execute!(io::stdout(), EnableMouseCapture),
        (true, false) => execute!(io::stdout(), DisableMouseCapture),
        _ => Ok(()),
    }
}

/// Each step is tried whatever became of the last, since the terminal may be gone.
fn restore() {
    if TAKEN.swap(false, Ordering::SeqCst) {
        let _ = capture_mouse(false);
        let _ = execute!(io::stdout(), DisableBracketedPaste);
        let _ =
            execute!(io::stdout(), SetAttribute(Attribute::Reset), EnableLineWrap, LeaveAlternateScreen, cursor::Show);
        let _ = terminal::disable_raw_mode();
    }
}

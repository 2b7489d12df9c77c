//! A line on standard error while a solver works, if that is a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

/// The line is wiped when this is dropped.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn spinner(name: &'static str) -> Self {
        let style = ProgressStyle::with_template("{spinner} {prefix} {elapsed} {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_spinner()).tick_chars(r"-\|/ ");
        let bar = ProgressBar::new_spinner().with_style(style).with_prefix(name);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(120));
        }
        Self(bar)
    }

    pub fn say(&self, message: String) {
        self.0.set_message(message);
    }

    /// [`Self::say`] for another thread; `None` where nobody would see it.
    pub fn reporter(&self) -> Option<impl Fn(String) + Send + Sync + 'static> {
        let bar = self.0.clone();
        (!bar.is_hidden()).then_some(move |message: String| bar.set_message(message))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

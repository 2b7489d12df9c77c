//! The planner's state, and the two ways it changes: the user's input, and results from the background.

use std::any::Any;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use crossterm::event::Event;

use super::actions::{edit, file, navigate, recover, tune};
use super::document::recovery::Recovery;
use super::document::{Draft, Key, Places, Row, SMALL, Source};
use super::history::{History, State};
use super::planning::Shown;
use super::popups::{Flow, Popup};
use super::solving::{self, Listing, Results, Solver};
use super::theme::{Depth, Theme};
use super::view::{Pane, View};
use super::worker::{Delivery, Lane, News, Worker};
use super::{Options, commands, key};
use crate::control::Control;

/// Something to do to the planner later.
pub type Action = Box<dyn FnOnce(&mut App)>;

/// What only the terminal's owner can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wish {
    Quit,
    Suspend,
    Repaint,
}

/// Stays until the next key.
pub struct Message {
    pub text: String,
    pub is_error: bool,
}

pub struct App {
    pub state: State,
    pub history: History,
    pub source: Source,
    /// The draft as it was last opened or saved.
    pub saved: Draft,
    /// What the reader understood, assumed or skipped.
    pub notes: Vec<String>,
    /// The file that was last read, and how.
    pub reading: Option<file::Reading>,
    /// Where each job is in the draft.
    pub places: Places,
    pub listing: Listing,
    pub solver: Solver,
    pub results: Results,
    pub baseline: Option<Arc<Shown>>,
    pub tuning: tune::Queue,
    /// What waits for a save that is under way.
    pub after_save: Option<Action>,
    pub view: View,
    pub popups: Vec<Box<dyn Popup>>,
    pub message: Option<Message>,
    pub theme: Rc<Theme>,
    /// The path of the theme file that was given, if one was.
    pub own_theme: Option<String>,
    pub depth: Depth,
    pub worker: Worker<App>,
    pub recovery: Recovery,
    pub request: Option<Wish>,
}

impl App {
    pub fn new(
        options: Options,
        theme: Theme,
        depth: Depth,
        recovery_folder: PathBuf,
        send: impl Fn(Delivery<Self>) + Send + Sync + 'static,
    ) -> Self {
        let empty = Draft::new(Default::default());
        let mut app = Self {
            state: State::new(empty.clone()),
            history: History::default(),
            source: Source::default(),
            saved: empty,
            notes: Vec::new(),
            reading: options.file.0.is_file().then(|| file::Reading {
                path: options.file.0.clone(),
                options: options.reading,
                as_prices: false,
            }),
            places: Places::default(),
            listing: Listing::default(),
            solver: Solver::new(options.algorithm, options.request, options.time_limit),
            results: Results::default(),
            baseline: None,
            tuning: tune::Queue::default(),
            after_save: None,
            view: View { mouse: options.mouse, algorithm: options.algorithm.name(), ..View::default() },
            popups: Vec::new(),
            message: None,
            own_theme: (!theme.is_built_in()).then(|| theme.name.clone()),
            theme: Rc::default(),
            depth,
            worker: Worker::new(send),
            recovery: Recovery::new(recovery_folder),
            request: None,
        };
        app.set_theme(Rc::new(theme));
        let order = app.solver.order.take();
        file::install(&mut app, file::Opened::of(&options.file.0, options.file.1));
        (app.state.limit, app.solver.order) = (options.limit, order);
        if options.by_default {
            app.say("This is a sample. Ctrl-N starts your own, o opens a file, O other samples.");
        }
        recover::offer(&mut app, options.by_default);
        solving::catch_up(&mut app);
        app
    }

    /// Waits for the recovery copy, and leaves the rest to the end of the process, which frees it faster.
    pub fn close(self) {
        let Self { worker, recovery, state, results, history, saved, source, .. } = self;
        drop((worker, recovery));
        std::mem::forget((state, results, history, saved, source));
    }

    pub fn handle(&mut self, event: Event) {
        match event {
            Event::Key(event) => key::names(event).iter().for_each(|key| self.press(key)),
            Event::Paste(text) if self.popups.is_empty() => edit::paste(self, &text),
            Event::Paste(text) => _ = self.with_popup(|popup, app| popup.paste(app, &text)),
            Event::Mouse(event) if self.view.mouse => navigate::mouse(self, event),
            Event::Resize(..) => self.request = Some(Wish::Repaint),
            _ => {}
        }
        solving::catch_up(self);
    }

    pub fn press(&mut self, key: &str) {
        self.message = None;
        if self.popups.is_empty() && self.view.focus == Pane::Jobs && key::begins_number(key) {
            edit::number_cell(self);
        }
        let command = commands::for_key(key, self.view.focus);
        let overrides_popups = command.is_some_and(|command| command.scope == commands::Scope::Always);
        if (overrides_popups || !self.with_popup(|popup, app| popup.key(app, key)))
            && let Some(command) = command
        {
            (command.run)(self);
        }
        solving::catch_up(self);
    }

    /// Hands an event to the topmost popup, if there is one. What it opens meanwhile goes on top of it.
    fn with_popup(&mut self, event: impl FnOnce(&mut dyn Popup, &mut Self) -> Flow) -> bool {
        let Some(mut popup) = self.popups.pop() else { return false };
        let place = self.popups.len();
        if event(&mut *popup, self) == Flow::Stay {
            self.popups.insert(place.min(self.popups.len()), popup);
        }
        true
    }

    pub fn receive(&mut self, delivery: Delivery<Self>) {
        match self.worker.accept(delivery) {
            Some((_, News::Change(change))) => change(self),
            Some((lane, News::Panicked(reason))) => {
                let who = if lane == Lane::Solve { "The solver" } else { "A background task" };
                self.after_save.take_if(|_| lane == Lane::Save);
                self.results.crashed |= lane == Lane::Solve;
                self.complain(format!("{who} crashed: {reason}. Your edits and the last plan are intact."));
            }
            Some((_, News::Finished)) | None => {}
        }
        solving::catch_up(self);
    }

    /// How soon the screen changes with no event: a running clock, or a plan being played.
    pub fn animation(&self) -> Option<Duration> {
        if self.view.playback.is_some_and(|playback| playback.since.is_some() && playback.share() < 1.0) {
            return Some(Duration::from_millis(50));
        }
        self.worker.is_busy(Lane::Solve).then_some(Duration::from_millis(100))
    }

    pub fn say(&mut self, text: impl Into<String>) {
        self.message = Some(Message { text: text.into(), is_error: false });
    }

    pub fn complain(&mut self, text: impl Into<String>) {
        self.message = Some(Message { text: text.into(), is_error: true });
    }

    /// Without colours, only the monochrome theme shows the selection.
    pub fn set_theme(&mut self, theme: Rc<Theme>) {
        self.theme = if self.depth == Depth::None { Theme::load("monochrome").map_or(theme, Rc::new) } else { theme };
    }

    /// The open popup of this kind.
    pub fn popup<P: Popup>(&mut self) -> Option<&mut P> {
        self.popups.iter_mut().find_map(|popup| (&mut **popup as &mut dyn Any).downcast_mut())
    }

    pub fn open(&mut self, popup: impl Popup + 'static) {
        self.popups.push(Box::new(popup));
    }

    /// Work that grows with the instance: done here and now for a small one, and in the background otherwise.
    pub fn compute<T: Send + 'static>(
        &mut self,
        lane: Lane,
        work: impl FnOnce(&Control) -> T + Send + 'static,
        apply: impl FnOnce(&mut Self, T) + Send + 'static,
    ) {
        if self.state.draft.rows.len() <= SMALL {
            self.worker.cancel(lane);
            return apply(self, work(&Control::unlimited()));
        }
        self.worker.start(lane, move |task| {
            let result = work(&task.control);
            task.post(move |app| apply(app, result));
        });
    }

    pub fn is_dirty(&self) -> bool {
        !self.state.draft.is_same(&self.saved)
    }

    /// Makes a change that can be undone.
    pub fn commit(&mut self, label: impl Into<String>, change: impl FnOnce(&mut State)) {
        let mut next = self.state.clone();
        change(&mut next);
        if !next.draft.is_same(&self.state.draft) {
            next.by_hand = None;
        }
        self.history.record(label.into(), self.state.clone(), next.clone());
        self.go_to(next);
    }

    pub fn go_to(&mut self, state: State) {
        let old = std::mem::replace(&mut self.state, state);
        self.state.draft.rows.avoid_keys_of(&old.draft.rows);
        self.results.preview = None;
        if !self.state.draft.rows.has_keys_of(&old.draft.rows) {
            self.places = Places::of(self.state.draft.rows.iter().map(|row| row.key));
        }
        if !self.state.draft.is_same(&old.draft) {
            self.update_recovery();
        }
        solving::relist(self);
    }

    pub fn update_recovery(&mut self) {
        if self.is_dirty() { self.recovery.keep(&self.source, &self.state.draft) } else { self.recovery.clear() }
    }

    pub fn row(&self, key: Key) -> Option<&Row> {
        Some(self.state.draft.rows.row(self.places.get(key)?))
    }

    /// The selected job's place in the draft, and its row.
    pub fn selection(&self) -> Option<(usize, Row)> {
        let index = self.places.get(self.state.selected?)?;
        Some((index, self.state.draft.rows.row(index).clone()))
    }

    /// The plan on the screen, and the selected job's index in it.
    pub fn selection_in_plan(&self) -> Option<(Arc<Shown>, usize)> {
        let shown = self.results.shown.clone()?;
        let job = shown.planned.problem.job(self.state.selected?)?;
        Some((shown, job))
    }
}

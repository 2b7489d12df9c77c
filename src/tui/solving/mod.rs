//! Keeps the results in step with the state: after every event, whatever is out of date is started anew.

mod curves;
mod listing;
mod plans;

use std::sync::Arc;
use std::time::Duration;

pub use listing::{Listing, relist};
use plans::Question;

use super::app::App;
use super::document::Key;
use super::planning::curve::Traced;
use super::planning::{Planned, Problem, Shown, explain};
use super::worker::Lane;
use crate::algorithm::{Algorithm, Request};
use crate::control::Control;
use crate::model::Solution;

/// How the user wants it solved.
#[derive(Clone)]
pub struct Solver {
    pub algorithm: &'static dyn Algorithm,
    /// With every parameter that was given, for whichever algorithm has it.
    pub request: Request,
    /// An order to keep. Jobs that it lacks come last.
    pub order: Option<Arc<Vec<Key>>>,
    pub time_limit: f64,
    /// Other algorithms whose curves are drawn too.
    pub overlays: Vec<&'static dyn Algorithm>,
    /// Goes up to have the same draft solved again.
    pub round: u64,
}

impl Solver {
    pub fn new(algorithm: &'static dyn Algorithm, mut request: Request, time_limit: f64) -> Self {
        // A fresh draft's keys are its indices.
        let order = request.order.take().map(|order| Arc::new(order.into_iter().map(|job| job as Key).collect()));
        Self { algorithm, request, order, time_limit, overlays: Vec::new(), round: 0 }
    }

    pub fn request_for(&self, algorithm: &dyn Algorithm, problem: &Problem) -> Request {
        let order = self.order.as_ref().filter(|_| algorithm.takes_order()).map(|keys| {
            let ranks = super::document::Places::of(keys.iter().copied());
            problem.instance.graph().order_by(|job| ranks.get(problem.key(job)).unwrap_or(keys.len()) as f64)
        });
        Request { parameters: self.request.parameters.for_algorithm(algorithm), order, ..self.request.clone() }
    }

    pub fn limited(&self, control: &Control) -> Control {
        Duration::try_from_secs_f64(self.time_limit).map_or_else(|_| control.clone(), |limit| control.at_most(limit))
    }
}

/// What has been worked out. While newer results are on their way, the older ones stay on the screen.
#[derive(Default)]
pub struct Results {
    /// What the solver was last asked.
    asked: Option<Question>,
    /// The latest draft that the solver has taken up.
    pub problem: Option<Arc<Problem>>,
    /// The answer to `asked`, so far.
    pub solution: Option<Solution>,
    /// The solver's latest plan, perhaps for an earlier draft.
    pub solved: Option<Planned>,
    pub crashed: bool,
    /// A plan that the next solve has to beat: the point adopted from the curve.
    adopted: Option<Planned>,
    /// For each algorithm, whether it applies.
    pub survey: Vec<Result<(), String>>,
    pub remarks: Vec<String>,
    /// The algorithms that have been run on this draft.
    pub tried: Vec<Solution>,
    pub curves: curves::Curves,
    /// The plan under the cursor on the curve.
    pub preview: Option<Planned>,
    /// The plan on the screen.
    pub shown: Option<Arc<Shown>>,
    /// The plan being made ready to show.
    indexing: Option<Planned>,
    /// For the plan and job that were last asked about: what a step in speed would do.
    pub speed_steps: Option<(Planned, usize, String)>,
}

impl Results {
    /// Has the next solve start from this plan, and keep it unless it finds a better one.
    pub fn adopt(&mut self, planned: Planned) {
        (self.solved, self.adopted, self.asked) = (Some(planned.clone()), Some(planned), None);
    }

    pub fn curve(&self) -> Option<&Traced> {
        self.curves.own.as_ref()
    }
}

/// The problem of the draft as it stands, once the solver has taken it up.
pub fn current_problem(app: &App) -> Option<Arc<Problem>> {
    app.results.problem.clone().filter(|problem| problem.draft.is_same(&app.state.draft))
}

/// The plan on the screen, if it is a plan for the draft as it stands.
pub fn current_plan(app: &App) -> Option<Planned> {
    wanted_plan(app).filter(|planned| planned.problem.draft.is_same(&app.state.draft)).cloned()
}

/// The solver's answer, unless another plan is on the screen in its place.
pub fn shown_solution(app: &App) -> Option<&Solution> {
    app.results.solution.as_ref().filter(|_| app.results.preview.is_none() && app.state.by_hand.is_none())
}

fn wanted_plan(app: &App) -> Option<&Planned> {
    app.results.preview.as_ref().or(app.state.by_hand.as_ref()).or(app.results.solved.as_ref())
}

pub fn catch_up(app: &mut App) {
    plans::catch_up(app);
    curves::catch_up(app);
    show(app);
    explain_selection(app);
}

fn show(app: &mut App) {
    let Some(wanted) = wanted_plan(app).cloned() else {
        app.worker.cancel(Lane::Index);
        (app.results.shown, app.results.indexing) = (None, None);
        return;
    };
    if app.results.indexing.as_ref().is_some_and(|indexing| indexing.is_same(&wanted)) {
        return;
    }
    app.results.indexing = Some(wanted.clone());
    app.compute(
        Lane::Index,
        move |_| Shown::new(wanted),
        |app, shown| {
            let old = app.results.shown.replace(Arc::new(shown));
            discard(app, old);
            listing::follow_plan(app);
        },
    );
}

fn explain_selection(app: &mut App) {
    let Some((shown, job)) = app.selection_in_plan() else {
        app.results.speed_steps = None;
        return;
    };
    let planned = shown.planned.clone();
    if app.results.speed_steps.as_ref().is_some_and(|(known, about, _)| known.is_same(&planned) && *about == job) {
        return;
    }
    let old = app.results.speed_steps.replace((planned.clone(), job, String::new()));
    discard(app, old);
    app.worker.start(Lane::Explain, move |task| {
        let words = explain::speed_steps(&planned, job, &task.control.at_most(Duration::from_millis(200)));
        task.post(|app| app.results.speed_steps.iter_mut().for_each(move |steps| steps.2.clone_from(&words)));
    });
}

/// Freeing a large instance takes longer than a frame, so it is left to another thread.
fn discard(app: &mut App, old: impl Send + 'static) {
    app.compute(Lane::Discard, move |_| drop(old), |_, ()| {});
}

//! Tracing the trade-off curve, those of other algorithms to lay over it, and more points where it is zoomed.

use std::sync::Arc;
use std::time::Instant;

use crate::algorithm::{Algorithm, Request};
use crate::front::{self, Axis, Extent};
use crate::model::{Front, FrontPoint, Plan, Quantity, Status};
use crate::tui::app::App;
use crate::tui::draft::SMALL;
use crate::tui::results::curve::{Traced, is_continuous};
use crate::tui::results::{Problem, Solver};
use crate::tui::worker::{Lane, Task};

pub fn catch_up(app: &mut App) {
    let question = app.curve_question();
    // The first plan has the cores to itself.
    let problem = app.current_problem().filter(|_| app.results.solution().is_some());
    let (results, worker, solver) = (&mut app.results, &mut app.worker, &app.solver);
    let warm_start = results.solved.as_ref().map(|solved| Arc::clone(&solved.plan));
    let is_against_carbon = question.is_against_carbon;
    let tracer = |range, warm_start| {
        let problem = problem.clone()?;
        let axis = if is_against_carbon { Axis::Carbon } else { Axis::of(&problem.instance) };
        Some(Tracer { problem, axis, solver: solver.clone(), range, warm_start })
    };

    if results.curve.renew_when(problem.is_some(), Some(question.clone()), worker)
        && let Some(tracer) = tracer(None, warm_start.clone())
    {
        results.overlays.clear();
        results.curve.start(worker, move |task| tracer.trace(task, tracer.solver.algorithm, keep_own));
    }

    let overlaid = (question, solver.overlays.iter().map(|algorithm| algorithm.name()).collect::<Vec<_>>());
    if results.overlays.renew_when(problem.is_some(), Some(overlaid.clone()), worker)
        && let Some(tracer) = tracer(None, None)
    {
        let still_wanted = results.overlays().iter().filter(|traced| overlaid.1.contains(&traced.algorithm));
        results.overlays.set(still_wanted.cloned().collect());
        results.overlays.start(worker, move |task| {
            tracer.solver.overlays.iter().for_each(|&algorithm| tracer.trace(task, algorithm, keep_overlay));
        });
    }

    let is_ready = problem.is_some() && !worker.is_busy(Lane::Curve) && !worker.is_busy(Lane::Overlay);
    let range = app.view.curve_window;
    if results.zoom.renew_when(is_ready, range.map(|range| (overlaid, range)), worker)
        && let Some(tracer) = tracer(range, warm_start)
    {
        let has_more = |traced: &&Traced| !traced.front.exact || traced.is_continuous();
        let open: Vec<&str> =
            results.curve().into_iter().chain(results.overlays()).filter(has_more).map(|it| it.algorithm).collect();
        results.zoom.start(worker, move |task| {
            let all = [tracer.solver.algorithm].into_iter().chain(tracer.solver.overlays.iter().copied());
            all.filter(|it| open.contains(&it.name())).for_each(|algorithm| tracer.trace(task, algorithm, add_points));
        });
    }
}

struct Tracer {
    problem: Arc<Problem>,
    axis: Axis,
    solver: Solver,
    range: Option<(f64, f64)>,
    warm_start: Option<Arc<Plan>>,
}

impl Tracer {
    /// Hands the curve to `keep` each time that it has grown.
    fn trace(&self, task: &Task<App>, algorithm: &'static dyn Algorithm, keep: fn(&mut App, Traced)) {
        let (problem, solver, jobs) = (&self.problem, &self.solver, self.problem.instance.jobs().len());
        // Each point holds a whole plan, so a large instance gets fewer; and more time, since each plan is slow to come.
        let (points, time_share) = match jobs {
            ..=16 if !is_continuous(&problem.instance) && self.range.is_none() => (400, 1.0),
            ..=30 => (60, 1.0),
            31..=SMALL => (30, 0.35),
            _ => (if jobs <= 200_000 { 30 } else { 10 }, 4.0),
        };
        let control = solver.for_curves(&task.control, time_share);
        let (started, axis) = (Instant::now(), self.axis);
        let post = |front: &Front| {
            let traced = Traced {
                problem: Arc::clone(problem),
                algorithm: algorithm.name(),
                axis,
                front: Arc::new(front.clone()),
                stopped: control.stopped(),
                seconds: started.elapsed().as_secs_f64(),
            };
            task.post(move |app| keep(app, traced));
        };
        let request =
            Request { warm_start: self.warm_start.clone(), keep: false, ..solver.request_for(algorithm, problem) };
        let growing = |front: &Front| {
            if front.points.len() > 1 {
                post(front);
            }
        };
        let extent = Extent { points, range: self.range };
        let tracing = front::Tracing { algorithm, request: &request, extent, control: &control, watch: &growing };
        let traced = front::curve(&problem.instance, axis, tracing);
        post(&traced.unwrap_or_else(|refusal| Front { reason: Some(refusal.to_string()), ..Front::default() }));
    }
}

fn keep_own(app: &mut App, traced: Traced) {
    let old = app.results.curve.set(traced);
    app.discard(old);
    include_solution(app);
}

/// The solver has far longer for its one plan than the curve has for each point, so that plan may better the curve.
pub fn include_solution(app: &mut App) {
    let results = &mut app.results;
    let (Some(traced), Some(solution), Some(solved)) =
        (results.curve.current_mut(), results.answer.current(), &results.solved)
    else {
        return;
    };
    let is_open = !traced.front.exact
        && !traced.front.points.is_empty()
        && solution.expected.is_none()
        && solution.status != Status::Late;
    if is_open {
        let is_plain = app.solver.confidence.is_none() && app.state.limit.is_none();
        let is_priced =
            is_plain && solution.minimised == Quantity::Total && matches!(traced.axis, Axis::Service { .. });
        let costs = traced.axis.measure(solved.instance(), &solved.plan, solved.costs);
        let energy_price = is_priced.then(|| solved.instance().energy_price());
        traced.include(&[FrontPoint { costs, plan: Arc::clone(&solved.plan), energy_price }]);
    }
}

fn keep_overlay(app: &mut App, traced: Traced) {
    let Some(overlays) = app.results.overlays.current_mut() else { return };
    match overlays.iter_mut().find(|known| known.algorithm == traced.algorithm) {
        Some(known) => *known = traced,
        None => overlays.push(traced),
    }
}

fn add_points(app: &mut App, part: Traced) {
    let (own, overlays) = (app.results.curve.current_mut(), app.results.overlays.current_mut());
    if let Some(whole) = own.into_iter().chain(overlays.into_iter().flatten()).find(|it| it.algorithm == part.algorithm)
    {
        whole.include(&part.front.points);
    }
}

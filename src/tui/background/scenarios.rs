//! Once their table has been opened: solving the base and every scenario, and then tracing their curves.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use crate::algorithm::Request;
use crate::front::{self, Axis, Extent};
use crate::model::{Front, Instance, Scenario, Solution};
use crate::solver::{self, Goal};
use crate::stress;
use crate::tui::app::App;
use crate::tui::draft::{Draft, Within};
use crate::tui::results::{Case, Limit, Planned, Problem, Question, Solver};
use crate::tui::worker::Task;

/// The curves share one small chart, so each needs few points.
const POINTS: usize = 16;

pub fn catch_up(app: &mut App) {
    let question = Question { draft: app.state.base().clone(), ..app.question() };
    if !app.results.cases.renew_when(app.view.shows_scenarios, Some(question.clone()), &mut app.worker) {
        return;
    }
    let mut known = app.results.scenario_plans.clone();
    let solved = app.results.solved.clone().filter(|solved| solved.problem.draft == app.state.draft);
    known.extend(solved.map(|solved| (app.state.scenario_name().to_owned(), solved)));
    let (solver, home) = (app.solver.clone(), app.file.source.home().to_owned());
    app.results.cases.start(&mut app.worker, move |task| {
        let scenarios = [Scenario::base()].into_iter().chain(question.draft.settings.scenarios.iter().cloned());
        let scenarios = scenarios.take_while(|_| !task.control.is_cancelled());
        let mut cases: Vec<Case> = scenarios.map(|scenario| case(&question.draft, scenario, &home)).collect();
        solve(task, &mut cases, &solver, question.limit, &known);
        trace(task, &mut cases, &solver);
    });
}

fn case(base: &Draft, scenario: Scenario, home: &Path) -> Case {
    let within = (scenario.name != Scenario::BASE).then(|| Within::of(base, &scenario, home)).transpose();
    let problem = within.clone().and_then(|within| {
        let draft = within.map_or_else(|| base.clone(), |within| within.entered);
        Problem::new(draft, None).map(Arc::new).map_err(|invalid| invalid.to_string())
    });
    Case { scenario, within: within.ok().flatten(), problem, solution: None, front: Arc::default() }
}

/// The places and the problems of the cases that fit the base.
fn problems(cases: &[Case]) -> Vec<(usize, Arc<Problem>)> {
    cases.iter().enumerate().filter_map(|(place, case)| Some((place, case.problem.clone().ok()?))).collect()
}

fn post(task: &Task<App>, cases: &[Case]) {
    let cases = cases.to_vec();
    task.post(move |app| {
        let planned = |case: &Case| {
            let (plan, costs) = case.solution.as_ref()?.plan.as_ref()?;
            Some((case.scenario.name.clone(), Planned::new(case.problem.as_ref().ok()?, plan, *costs)))
        };
        app.results.scenario_plans.extend(cases.iter().filter_map(planned));
        let old = app.results.cases.set(cases);
        app.discard(old);
    });
}

/// Plans that are `known` by their scenario's name show at once, and stay unless better ones are found.
fn solve(
    task: &Task<App>,
    cases: &mut [Case],
    solver: &Solver,
    limit: Option<Limit>,
    known: &BTreeMap<String, Planned>,
) {
    let problems = problems(cases);
    let Some((_, base)) = problems.first() else { return post(task, cases) };
    // On the axis of the mean wait a limit is the planner's own notion, and the scenarios are solved without it.
    let limit = limit.filter(|it| it.on_trade_off().is_none() || Axis::of(&base.instance) != Axis::MeanWait);
    let confidence = solver.confidence.filter(|_| stress::needs_spread(&base.instance).is_ok());
    let (name, takes_offers) = (solver.algorithm.name(), solver.algorithm.is_anytime() && confidence.is_none());
    let earlier = |case: &Case| {
        let (problem, planned) = (case.problem.as_ref().ok()?, known.get(&case.scenario.name)?);
        let (plan, costs) = solver::offered(planned.instance(), &planned.plan, &problem.instance)?;
        Some(Planned::new(problem, &Arc::new(plan), costs)).filter(|planned| planned.keeps(limit))
    };
    let earlier: Vec<Option<Planned>> = cases.iter().map(|case| earlier(case).filter(|_| takes_offers)).collect();
    cases.iter_mut().zip(&earlier).for_each(|(case, it)| case.solution = it.as_ref().map(|it| it.unproven(name)));
    post(task, cases);

    let instances: Vec<Instance> = problems.iter().map(|(_, problem)| problem.instance.clone()).collect();
    let request = Request { keep: false, ..solver.request_for(solver.algorithm, base) };
    let mut watch = |answers: &[Result<Solution, _>]| {
        for ((place, problem), answer) in problems.iter().zip(answers) {
            let mut solution = answer.clone().unwrap_or_else(|refusal| solver::refused(&problem.instance, refusal));
            if let Some(planned) = &earlier[*place] {
                solver::improve(
                    (&problem.instance, &mut solution),
                    (&problem.instance, &planned.plan),
                    limit.and_then(Limit::on_trade_off),
                );
            }
            cases[*place].solution = Some(solution);
        }
        post(task, cases);
    };
    let asked = (&request, limit.map_or(Goal::of(None, confidence), Limit::goal));
    solver::solve_scenarios(&instances, solver.algorithm, asked, &solver.limited(&task.control), &mut watch);
}

fn trace(task: &Task<App>, cases: &mut [Case], solver: &Solver) {
    let (problems, control) = (problems(cases), solver.for_curves(&task.control, 1.0));
    for (done, (place, problem)) in problems.iter().enumerate().take_while(|_| !control.is_cancelled()) {
        let plan = cases[*place].solution.as_ref().and_then(|solution| Some(solution.plan.clone()?.0));
        let request = Request { warm_start: plan, keep: false, ..solver.request_for(solver.algorithm, problem) };
        let (extent, share) =
            (Extent { points: POINTS, range: None }, control.share(1.0 / (problems.len() - done) as f64));
        let tracing =
            front::Tracing { algorithm: solver.algorithm, request: &request, extent, control: &share, watch: &|_| {} };
        let traced = front::curve(&problem.instance, front::Axis::of(&problem.instance), tracing);
        cases[*place].front = Arc::new(traced.unwrap_or_default());
        post(task, cases);
    }
    let traced: Vec<Arc<Front>> = cases.iter().map(|case| Arc::clone(&case.front)).collect();
    for (to, own) in problems.iter().take_while(|_| solver.algorithm.is_anytime() && !control.is_cancelled()) {
        let (front, axis) = (Arc::make_mut(&mut cases[*to].front), Axis::of(&own.instance));
        for (from, other) in problems.iter().filter(|(from, _)| from != to) {
            solver::improve_front((&own.instance, front), (&other.instance, &traced[*from]), axis);
        }
    }
    post(task, cases);
}

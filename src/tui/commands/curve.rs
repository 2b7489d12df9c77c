//! Choosing a place on the trade-off: by cursor, by price, or by a limit.

use std::sync::Arc;

use super::change::Change;
use super::window::Window;
use super::{solver, stepped};
use crate::chart::curve::points_within;
use crate::front::Axis;
use crate::model::Costs;
use crate::model::number::readable;
use crate::tui::app::App;
use crate::tui::axes;
use crate::tui::draft::field::{number, optional, spell};
use crate::tui::results::Limit;
use crate::tui::results::Problem;
use crate::tui::results::curve::Traced;
use crate::tui::widgets::Prompt;

fn preview(app: &mut App, choose: impl FnOnce(&Traced, f64) -> Option<usize>) {
    let (Some(traced), Some(problem)) = (app.curve_under_cursor(), app.current_problem()) else {
        return app.say("There is no curve to move along yet.");
    };
    let energy = app.current_plan().map_or(f64::NEG_INFINITY, |planned| traced.across(&planned));
    match choose(&traced, energy) {
        Some(point) => show(app, &traced, point, &problem),
        None => app.say("This curve has no knee."),
    }
}

/// A zoomed view follows the cursor.
fn show(app: &mut App, traced: &Traced, point: usize, problem: &Arc<Problem>) {
    app.view.curve = app.curve_cursor();
    app.results.preview = Some(traced.planned(point, problem));
    if let Some(window) = window(app).filter(|_| app.view.curve_window.is_some()) {
        let at = window.whole.fraction(traced.front.points[point].costs.energy);
        app.view.curve_window = Some(at)
            .filter(|at| !(window.left..=window.right).contains(at))
            .map_or(app.view.curve_window, |at| window.revealing(at, at));
    }
}

pub fn by_points(app: &mut App, by: isize) {
    preview(app, |traced, energy| {
        let (points, slack) = (&traced.front.points, 1e-12 * energy.abs().min(f64::MAX));
        Some(if by > 0 {
            stepped(points.partition_point(|point| point.costs.energy <= energy + slack), by - 1, points.len())
        } else {
            stepped(points.partition_point(|point| point.costs.energy < energy - slack), by, points.len())
        })
    });
}

/// A step is one point on a sparse curve, and several on a dense one, so that the cursor is seen to move.
pub fn by_steps(app: &mut App, by: isize) {
    const STEPS: usize = 40;
    let Some((main, traced)) = app.current_curve().zip(app.curve_under_cursor()) else { return by_points(app, by) };
    let in_view = points_within(&traced.front, axes::energy_range(app, &main).unwrap_or((f64::MIN, f64::MAX)));
    let is_left_behind =
        |(low, high): (f64, f64)| app.current_plan().is_some_and(|it| !(low..=high).contains(&main.across(&it)));
    if app.view.curve_window.is_some_and(is_left_behind) && !in_view.is_empty() {
        return preview(app, |_, _| Some(if by > 0 { in_view.start } else { in_view.end - 1 }));
    }
    by_points(app, by * in_view.len().div_ceil(STEPS).max(1) as isize);
}

/// From the main curve through the overlays, to the point with the nearest energy.
pub fn by_curves(app: &mut App, by: isize) {
    let (Some(main), Some(problem)) = (app.current_curve(), app.current_problem()) else { return };
    let curves: Vec<Traced> = [main].into_iter().chain(app.results.overlays().iter().cloned()).collect();
    let (count, from) = (curves.len() as isize, app.curve_cursor() as isize);
    let mut others = (1..count).map(|step| (from + by * step).rem_euclid(count) as usize);
    let energy = app.current_plan().map_or(0.0, |planned| curves[0].across(&planned));
    let Some((curve, point)) = others.find_map(|curve| Some((curve, curves[curve].nearest(energy)?))) else {
        return app.say("There is no overlay; Space in the Algorithm pane lays one over the curve.");
    };
    show(app, &curves[curve], point, &problem);
    app.view.curve = curve;
}

fn window(app: &App) -> Option<Window> {
    let traced = app.current_curve()?;
    let scale = |range| axes::curve_scales(app, &traced, range).0;
    Some(Window::new(scale(None), scale(axes::energy_range(app, &traced))))
}

pub fn zoom(app: &mut App, factor: f64) {
    let Some(window) = window(app) else { return app.say("There is no curve to zoom yet.") };
    let cursor = app
        .current_plan()
        .zip(app.current_curve())
        .map(|(planned, traced)| window.whole.fraction(traced.across(&planned)));
    app.view.curve_window = window.zoomed(factor, cursor);
    app.view.whole_curve = app.view.curve_window.is_none();
}

pub fn show_whole(app: &mut App) {
    (app.view.curve_window, app.view.whole_curve) = (None, true);
}

/// Pans a zoomed view by a quarter; otherwise moves the cursor by one point.
pub fn nudge(app: &mut App, by: isize) {
    match window(app).filter(|_| app.view.curve_window.is_some()) {
        Some(window) => app.view.curve_window = window.panned(0.25 * by as f64),
        None => by_points(app, by),
    }
}

pub fn to_energy(app: &mut App, energy: f64) {
    preview(app, |traced, _| traced.nearest(energy));
}

pub fn to_knee(app: &mut App) {
    preview(app, |traced, _| traced.front.knee());
}

pub fn toggle_log(app: &mut App) {
    app.view.log_curve = Some(!axes::is_logarithmic(app));
}

pub fn toggle_ratios(app: &mut App) {
    app.view.ratios = !app.view.ratios && !app.solver.overlays.is_empty();
    if app.solver.overlays.is_empty() {
        app.say("There is only one curve; Space in the Algorithm pane lays another over it.");
    }
}

pub fn toggle_carbon(app: &mut App) {
    if app.state.draft.settings.carbon.is_none() {
        return app.say("This instance has no carbon; m sets its intensity, and so does --carbon FILE.");
    }
    app.view.against_carbon ^= true;
    (app.view.curve_window, app.results.preview) = (None, None);
    app.results.curve.clear();
    app.results.overlays.clear();
}

/// By its price of energy or carbon, which the file keeps; where no price leads to it, by a budget.
pub fn adopt(app: &mut App) {
    let (Some(traced), Some(planned)) = (app.curve_under_cursor(), app.results.preview.clone()) else {
        return app.say("Move along the curve with ← and → first.");
    };
    let (amount, is_carbon) = (traced.across(&planned), traced.axis == Axis::Carbon);
    let is_previewed = |&point: &usize| Arc::ptr_eq(&traced.front.points[point].plan, &planned.plan);
    let price = traced.nearest(amount).filter(is_previewed).and_then(|point| traced.price_for(point));
    let price = price.filter(|&price| price <= crate::model::limits::LARGEST_NUMBER);
    let mut by_whom = String::new();
    if let Some(algorithm) = app.solver.find(traced.algorithm).filter(|_| app.curve_cursor() > 0) {
        solver::plan_with(app, algorithm);
        by_whom = format!(" {} now plans.", algorithm.name());
    }
    app.commit("adopt a point of the curve", |state| {
        match price {
            Some(price) if is_carbon => state.draft.settings_mut().carbon.iter_mut().for_each(|it| it.price = price),
            Some(price) => state.draft.energy_price = price,
            None => {}
        }
        (state.limit, state.by_hand) = (price.is_none().then(|| Limit::across(traced.axis)(amount)), None);
    });
    app.results.adopt(planned);
    let (article, what) = if is_carbon { ("a", "carbon") } else { ("an", "energy") };
    app.say(match price {
        Some(price) => format!("Adopted: the {what} price is now {}.{by_whom}", readable(price)),
        None => {
            format!("Adopted as {article} {what} budget of {}: no price leads to this plan.{by_whom}", readable(amount))
        }
    });
}

pub fn energy_price(app: &mut App) {
    fn change(app: &App, text: &str) -> Result<Change, String> {
        Change::of_settings(app, "energy_price", |spec| number(text).map(|price| spec.energy_price = price))
    }
    let help = "What a unit of energy costs, in units of service. Higher makes the plan slower and thriftier.";
    let prompt = Prompt::new("Energy price", help, spell(&app.state.draft.energy_price), |app, text| {
        if change(app, text)?.make(app) && app.state.limit.is_some() {
            app.amend(|state| state.limit = None);
            app.say("The price now decides; the limit is lifted.");
        }
        Ok(())
    });
    app.open(prompt.checked(|app, text| change(app, text).map(drop)));
}

pub fn budget(app: &mut App) {
    if app.curve_question().is_against_carbon {
        return ask_limit(
            app,
            "Carbon budget",
            "The plan with the least total within this many kilograms.",
            Limit::Carbon,
        );
    }
    let meaning = match app.state.draft.settings.tariff {
        Some(_) => "The plan with the least waiting whose bill is at most this.",
        None => "The plan with the least waiting within this much energy.",
    };
    ask_limit(app, "Energy budget", meaning, Limit::Energy);
}

pub fn service_limit(app: &mut App) {
    let meaning = match app.results.problem.as_ref().map(|problem| Axis::of(&problem.instance)) {
        Some(Axis::MeanWait) => "The plan with the least bill whose jobs wait at most this long on average.",
        _ => "The plan with the least energy within this much service.",
    };
    ask_limit(app, "Service limit", meaning, Limit::Service);
}

fn ask_limit(app: &mut App, title: &'static str, meaning: &str, limit: fn(f64) -> Limit) {
    fn read(text: &str) -> Result<Option<f64>, String> {
        let value = optional(number)(text)?;
        if value.is_some_and(f64::is_infinite) { Err("give a finite number, or nothing".into()) } else { Ok(value) }
    }
    let is_service = limit(0.0) == Limit::Service(0.0);
    let side = |costs: Costs| if is_service { costs.service_and_fees() } else { costs.energy };
    let is_carbon = limit(0.0) == Limit::Carbon(0.0);
    let mut help = format!("{meaning} Blank lifts the limit.");
    if let Some(shown) = app.results.shown().filter(|_| app.current_plan().is_some()) {
        let axis = if is_carbon { Axis::Carbon } else { Axis::of(shown.planned.instance()) };
        help += &format!("\nThis plan has {}.", readable(side(shown.on_curve(axis))));
    }
    let curve = app.current_curve().filter(|traced| (traced.axis == Axis::Carbon) == is_carbon);
    if let Some([first, .., last]) = curve.as_ref().map(|traced| &traced.front.points[..]) {
        let (one, other) = (side(first.costs), side(last.costs));
        help += &format!(" The curve runs from {} to {}.", readable(one.min(other)), readable(one.max(other)));
    }
    let old = match app.state.limit {
        Some(old) if old == limit(old.value()) => spell(&old.value()),
        _ => String::new(),
    };
    let prompt = Prompt::new(title, help, old, move |app, text| {
        let limit = read(text)?.map(limit);
        if limit != app.state.limit {
            app.commit(format!("change the {}", title.to_lowercase()), |state| {
                (state.limit, state.by_hand) = (limit, None)
            });
        }
        Ok(())
    });
    app.open(prompt.checked(|_, text| read(text).map(drop)));
}

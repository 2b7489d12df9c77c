//! The jobs that the table lists, kept in step with the draft, the filter and the sort.

use crate::tui::app::App;
use crate::tui::document::listing::{self, Filter};
use crate::tui::document::{Key, Places};
use crate::tui::panes::columns::PLAN_COLUMNS;
use crate::tui::worker::Lane;

#[derive(Default)]
pub struct Listing {
    pub keys: Vec<Key>,
    places: Places,
}

impl Listing {
    fn new(keys: Vec<Key>) -> Self {
        Self { places: Places::of(keys.iter().copied()), keys }
    }

    pub fn place(&self, key: Option<Key>) -> Option<usize> {
        self.places.get(key?)
    }
}

pub fn relist(app: &mut App) {
    let (state, rows) = (&app.state, app.state.draft.rows.clone());
    if state.sort.is_none() && state.filter.is_empty() {
        app.worker.cancel(Lane::Listing);
        return adopt(app, Listing::new(rows.iter().map(|row| row.key).collect()));
    }
    let (filter, sort) = (Filter::parse(&state.filter).unwrap_or_default(), state.sort);
    // Until the new listing is ready: the old one less what is gone, and with a job that has just been added.
    let mut keys = std::mem::take(&mut app.listing.keys);
    keys.retain(|&key| app.places.get(key).is_some());
    let newcomer =
        state.selected.filter(|&key| app.listing.place(Some(key)).is_none() && app.places.get(key).is_some());
    keys.extend(newcomer);
    app.listing = Listing::new(keys);
    let (shown, baseline) = (app.results.shown.clone(), app.baseline.clone());
    let column = PLAN_COLUMNS.iter().find(|column| sort.is_some_and(|sort| sort.column == column.name));
    let planned = move |key| (column?.value)(&shown.as_ref()?.planned, baseline.as_ref().map(|it| &it.planned), key);
    app.compute(Lane::Listing, move |_| Listing::new(listing::list(&rows, &filter, sort, planned)), adopt);
}

fn adopt(app: &mut App, listing: Listing) {
    let old_place = app.listing.place(app.state.selected).unwrap_or(0);
    app.listing = listing;
    if app.listing.place(app.state.selected).is_none() {
        app.state.selected = app.listing.keys.get(old_place).or(app.listing.keys.last()).copied();
    }
}

/// A table that is sorted by the plan follows the plan.
pub fn follow_plan(app: &mut App) {
    if app.state.sort.is_some_and(|sort| PLAN_COLUMNS.iter().any(|column| column.name == sort.column)) {
        relist(app);
    }
}

//! The help, the palette and the choice of theme.

use std::rc::Rc;

use super::{Item, Picker};
use crate::tui::app::App;
use crate::tui::commands::{self, Command};
use crate::tui::theme::{BUILT_IN, Depth, Theme};
use crate::tui::view::Pane;

/// What the signs on the screen mean.
pub const SIGNS: [(&str, &str); 9] = [
    ("total", "Service + energy price × energy + fees"),
    ("within 1%", "Proven: no plan is over 1% cheaper than this"),
    ("name*", "There are unsaved changes"),
    ("◆", "The algorithm in use; the plan on the curve"),
    ("K", "The knee: past it, more energy buys little"),
    ("·", "Curve: no plan lies below. Gantt: idle"),
    ("░▒▓", "Several jobs in one cell; darker is busier"),
    ("z", "The machine sleeps, in the state named"),
    ("× −", "Under price: closed, and below zero"),
];

/// Those of the pane with the focus come first.
fn items(app: &App) -> Vec<Item> {
    let item = |command: &'static Command| {
        let run = move |app: &mut App| {
            let mut panes = [app.view.focus].into_iter().chain(Pane::ALL);
            app.view.focus = panes.find(|&pane| command.scope.holds_in(pane)).unwrap_or_default();
            (command.run)(app);
        };
        let keys: Vec<&str> =
            command.keys().filter(|key| !key.starts_with("Shift-") || *key == "Shift-Tab").take(2).collect();
        let mut item = Item::new(keys.join(" "), command.help, run);
        item.group = command.scope.name();
        item
    };
    let mut commands: Vec<&Command> = commands::ALL.iter().collect();
    commands.sort_by_key(|command| !command.scope.holds_in(app.view.focus));
    commands.into_iter().map(item).collect()
}

pub fn open(app: &mut App) {
    let mut items = items(app);
    for (sign, meaning) in SIGNS {
        let mut item = Item::new(sign, meaning, |_| {});
        item.group = "Signs";
        items.push(item);
    }
    app.open(Picker::new("Help", items));
}

pub fn palette(app: &mut App) {
    app.open(Picker::new("Commands", items(app)).typing());
}

pub fn themes(app: &mut App) {
    fn switch(app: &mut App, name: &str) {
        match Theme::load(name) {
            Ok(theme) => app.set_theme(Rc::new(theme)),
            Err(error) => app.complain(format!("{error:#}")),
        }
    }
    if app.depth == Depth::None {
        return app.say("The terminal shows no colours, or NO_COLOR is set, so the theme stays monochrome.");
    }
    let old = Rc::clone(&app.theme);
    let mut names: Vec<String> = BUILT_IN.map(|(name, _)| name.to_owned()).into();
    names.extend(app.own_theme.clone());
    let item = |name: String| Item::new(name.clone(), "", move |app| switch(app, &name));
    let picker = Picker::new("Theme", names.into_iter().map(item).collect()).starting_at(&old.name);
    app.open(picker.previewing(move |app, name| match name {
        Some(name) => switch(app, name),
        None => app.set_theme(Rc::clone(&old)),
    }));
}

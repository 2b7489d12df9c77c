//! Tells the formats apart by their content, and calls the right reader.

use super::error::{Error, Result, quoted};
use super::jobs::{self, Header};
use super::notes::listed;
use super::prices::{self, Layout, Prices};
use super::table::{self, Table, delimited, xlsx};
use super::{Context, Draft, Options, decode, instance, sacct, server_day, swf, tardiness, workflow};

pub enum Content {
    /// With its text.
    Instance(Draft, String),
    Imported(Draft),
    Prices(Prices),
}

/// `is_named_toml` only settles which message a file gets that no reader knows.
pub fn read(bytes: Vec<u8>, is_named_toml: bool, context: &Context) -> Result<Content> {
    if xlsx::recognises(&bytes) {
        return workbook(&bytes, context);
    }
    let mut notes = Vec::new();
    let text = decode::text(bytes, &mut notes)?;
    let mut content = read_text(text, is_named_toml, context)?;
    content.notes().extend(notes);
    Ok(content)
}

impl Content {
    fn notes(&mut self) -> &mut Vec<String> {
        match self {
            Self::Instance(draft, _) | Self::Imported(draft) => &mut draft.notes,
            Self::Prices(prices) => &mut prices.notes,
        }
    }
}

fn read_text(text: String, is_named_toml: bool, context: &Context) -> Result<Content> {
    let head = text[..text.floor_char_boundary(1 << 14)].trim_start();
    if head.is_empty() && text.trim().is_empty() && !is_named_toml {
        return Err(Error::new("the file is empty; check the export or the command that made it"));
    }
    if looks_like_toml(head) {
        return match instance::read(&text) {
            Ok(spec) => Ok(Content::Instance(Draft { spec, has_machine: true, ..Draft::default() }, text)),
            // A table's title may hold an equals sign.
            Err(error) if error.line.is_some_and(|line| line < 10) && !is_named_toml => {
                import(&text, head, context).map_err(|_| error)
            }
            Err(error) => Err(error),
        };
    }
    import(&text, head, context).map_err(|error| instance::read(&text).err().filter(|_| is_named_toml).unwrap_or(error))
}

fn looks_like_toml(head: &str) -> bool {
    let Some(line) = head.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#')) else {
        return true;
    };
    let is_key = |key: &str| {
        key.starts_with(|letter: char| letter.is_alphabetic() || letter == '"') && !key.contains([',', ';', ':', '|'])
    };
    match line.split('#').next().unwrap_or_default().trim().strip_prefix('[') {
        Some(header) => header.ends_with(']') && is_key(header.trim_start_matches(['[', ' '])),
        None => line
            .split_once('=')
            .is_some_and(|(key, _)| is_key(key) && !key.trim_matches('"').eq_ignore_ascii_case("sep")),
    }
}

fn import(text: &str, head: &str, context: &Context) -> Result<Content> {
    let after_bracket = head.strip_prefix('[').map(str::trim_start);
    let draft = match () {
        () if workflow::recognises(text) => workflow::read(text)?,
        () if head.starts_with('{') || after_bracket.is_some_and(|rest| rest.starts_with(['{', '[', ']'])) => {
            return read_table(&table::json::read(text)?, context);
        }
        () if head.starts_with("//") && head.contains('{') => {
            return Err(Error::at(1, "JSON has no comments; remove this line"));
        }
        () if head.starts_with('<') => {
            return Err(Error::new("this is XML or a web page; download the data as CSV or JSON"));
        }
        () if server_day::recognises(head) => server_day::read(text)?,
        () if swf::recognises(text) => swf::read(text, context)?,
        () if tardiness::recognises(head) => tardiness::read(text, context)?,
        () => return read_table(&delimited::read(text, |table| kind(table, context).is_some())?, context),
    };
    Ok(Content::Imported(draft))
}

enum Kind {
    Jobs(Header),
    Accounting(sacct::Columns),
    Prices(Layout),
}

fn kind(table: &Table, context: &Context) -> Option<Kind> {
    let header = Header::find(table);
    let is_job_table = header.as_ref().is_some_and(Header::is_certain);
    if let Some(columns) = sacct::Columns::find(table, is_job_table) {
        return Some(Kind::Accounting(columns));
    }
    let is_plausible = |layout: &Layout| {
        context.wants_prices
            || layout.names_a_price()
            || !header.as_ref().is_some_and(Header::has_job_keys) && layout.has_dates() && !Header::has_ids(table)
    };
    let layout = if is_job_table && !context.wants_prices { None } else { Layout::find(table) };
    layout
        .filter(|layout| is_plausible(layout) && layout.has_prices(table))
        .map(Kind::Prices)
        .or(header.map(Kind::Jobs))
}

fn read_table(table: &Table, context: &Context) -> Result<Content> {
    match kind(table, context) {
        Some(Kind::Jobs(header)) => jobs::read(table, header, context).map(Content::Imported),
        Some(Kind::Accounting(columns)) => sacct::read(table, &columns, context).map(Content::Imported),
        Some(Kind::Prices(layout)) => {
            prices::read(table, &layout, context.column, context.options).map(Content::Prices)
        }
        None => Err(unknown_table(table, context.wants_prices)),
    }
}

fn unknown_table(table: &Table, wants_prices: bool) -> Error {
    let Some(row) = table.rows_from(0).take(20).rev().max_by_key(|row| row.width) else {
        return Error::new("the table is empty; check the export that made it");
    };
    let cells: Vec<&str> = row.cells().filter(|cell| !cell.is_empty()).collect();
    let message = match () {
        () if wants_prices => {
            format!("found no rows with a time and a price, only {}; give a table with both", listed(&cells))
        }
        () if row.width > 1 => format!(
            "none of {} heads a column of work; call that column `duration`, `runtime` or `work`, or for prices give rows of a time and a price",
            listed(&cells)
        ),
        () => format!(
            "{} starts no known format; wattplan reads instance TOML, job tables, SWF and sacct logs, workflows, tardiness sets and price files",
            quoted(row.cell(0))
        ),
    };
    Error::at(row.line, message)
}

/// The sheets that hold jobs count as the file's instances; without any, those that hold prices.
fn workbook(bytes: &[u8], context: &Context) -> Result<Content> {
    let sheets = xlsx::read(bytes)?;
    let rank = |table: &Table| kind(table, context).map(|kind| matches!(kind, Kind::Prices(_)) == context.wants_prices);
    let ranks: Vec<Option<bool>> = sheets.iter().map(|(_, table)| rank(table)).collect();
    let best = ranks.iter().max();
    let usable: Vec<&(String, Table)> =
        sheets.iter().zip(&ranks).filter(|(_, rank)| Some(*rank) == best).map(|(sheet, _)| sheet).collect();
    let chosen = if context.wants_prices || usable.is_empty() { 0 } else { context.chosen_instance(usable.len())? };
    let (name, table) =
        usable.get(chosen).ok_or_else(|| Error::new("the workbook has no cells; check the export that made it"))?;
    let mut content = read_table(table, context)?;
    if let Content::Imported(draft) = &mut content {
        draft.instances = usable.len();
    }
    let names: Vec<&String> = usable.iter().map(|(name, _)| name).collect();
    let others = if names.len() > 1 && !context.wants_prices {
        format!("; --instance counts through {}", listed(&names))
    } else {
        String::new()
    };
    content.notes().extend((sheets.len() > 1).then(|| format!("read the sheet {}{others}", quoted(name))));
    Ok(content)
}

/// Rows from a spreadsheet, with their header or in the order id, work, weight, release, after.
pub fn pasted(text: &str, spec: &crate::model::Spec) -> Result<Draft> {
    let options = Options::default();
    let context = Context { unit: spec.time_unit, origin: spec.origin.clone(), ..Context::new(&options) };
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let table = delimited::read(&text, |table| table.len() > 0 && table.row(0).width > 1)?;
    jobs::read(&table, Header::find(&table).unwrap_or_else(jobs::positional_header), &context)
}

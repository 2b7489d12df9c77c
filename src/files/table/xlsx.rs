//! The worksheets of an Excel workbook.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetVisible, Xlsx};

use super::Table;
use crate::files::cells::Decimal;
use crate::files::decode;
use crate::files::error::{Error, Result};

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "this is a zip archive, but not a readable xlsx workbook ({error}); unpack it, or save it as CSV"
    ))
}

/// Each visible sheet that has cells, with its name.
pub fn read(bytes: &[u8]) -> Result<Vec<(String, Table)>> {
    let limit = decode::inflation_limit(bytes.len());
    inflates_within(bytes, limit)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let visible = workbook.sheets_metadata().iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let names: Vec<String> = visible.map(|sheet| sheet.name.clone()).collect();
    let (mut sheets, mut held) = (Vec::new(), 0);
    for name in names {
        let mut cells = match workbook.worksheet_cells_reader(&name) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => continue,
            cells => cells.map_err(damaged)?,
        };
        let (mut table, mut line) = (Table { decimal: Some(Decimal::Point), ..Table::default() }, 0);
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            let ((row, column), text) = (cell.get_position(), text_of(cell.get_value()));
            if row as usize + 1 != line {
                table.end_row(std::mem::replace(&mut line, row as usize + 1));
            }
            if text.is_empty() {
                continue;
            }
            // One long shared string, or one far column, can be repeated at almost no cost in the file.
            held += text.len() + 4 * (column as usize).saturating_sub(table.open_cells());
            if held > limit {
                return Err(decode::inflates_too_far(limit));
            }
            (table.open_cells()..column as usize).try_for_each(|_| table.push_cell(""))?;
            table.push_cell(&text)?;
        }
        table.end_row(line);
        sheets.extend((table.len() > 0).then_some((name, table)));
    }
    Ok(sheets)
}

/// Counts what really comes out, since the sizes that an archive declares may be false.
fn inflates_within(bytes: &[u8], limit: usize) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut left = limit as u64;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        let size = io::copy(&mut entry.take(left + 1), &mut io::sink()).map_err(damaged)?;
        left = left.checked_sub(size).ok_or_else(|| decode::inflates_too_far(limit))?;
    }
    Ok(())
}

fn text_of(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::DateTime(time) => time_text(time),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

fn time_text(time: &ExcelDateTime) -> String {
    const LAST_DAY: f64 = 2_958_465.0;
    let days = time.as_f64();
    if !(0.0..LAST_DAY).contains(&days) {
        return days.to_string();
    }
    // A date in the calendar's first year is a duration in a clock format.
    if time.is_duration() || days < 367.0 {
        let milliseconds = (days * 86_400_000.0).round() as u64;
        let minutes = milliseconds / 60_000;
        return format!("{:02}:{:02}:{:06.3}", minutes / 60, minutes % 60, (milliseconds % 60_000) as f64 / 1000.0);
    }
    let (year, month, day, hour, minute, second, millisecond) = time.to_ymd_hms_milli();
    format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{:02}", second + u8::from(millisecond >= 500))
}

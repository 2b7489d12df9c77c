//! A table of the best known values of a set of instances, or a bare list of them in the instances' order.

use std::path::Path;

use super::decode;
use super::error::{Error, Result, quoted};

/// The header of the column to take, where there are several of numbers. The earlier word wins.
const HEADERS: [&str; 8] = ["best", "optim", "opt", "bks", "upper", "ub", "value", "total"];

#[derive(Debug, PartialEq)]
pub enum BestKnown {
    Named(Vec<(String, f64)>),
    Listed(Vec<f64>),
}

/// Names match whatever their case and whatever stands between their words: `wt40#3` is `WT40_3`.
fn plain(name: &str) -> String {
    let words = name.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

impl BestKnown {
    pub fn read(path: &Path) -> Result<Self> {
        decode::with_text(path, Self::parse)
    }

    fn parse(text: &str) -> Result<Self> {
        let last = text.lines().rfind(|line| !line.trim().is_empty()).unwrap_or_default();
        let separator = b"\t;,".iter().copied().find(|&separator| last.contains(char::from(separator)));
        let number = |cell: &str| {
            let cell = if separator == Some(b';') { cell.replace(',', ".") } else { cell.to_owned() };
            cell.parse().ok().filter(|value: &f64| value.is_finite())
        };
        let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim_start().starts_with('#'));
        let rows = lines.map(|(number, line)| (number, cells(line, separator)));
        let rows: Vec<_> = rows.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty())).collect();
        // Titles and the header come before the first row that has a value.
        let has_value =
            |cells: &[String]| cells.iter().skip(usize::from(cells.len() > 1)).any(|it| number(it).is_some());
        let first = rows.iter().position(|(_, cells)| has_value(cells));
        let first = first.ok_or_else(|| Error::new("it holds no values; give a name and a number on each line"))?;
        let (heading, rows) = rows.split_at(first);
        let width = rows[0].1.len();
        let header = heading.iter().rfind(|(_, cells)| cells.len() == width).map_or(&[][..], |(_, cells)| cells);
        let titled = |word: &&str| (1..header.len()).find(|&column| plain(&header[column]).starts_with(word));
        let column = (width <= 2).then(|| width - 1).or_else(|| HEADERS.iter().find_map(titled));
        let column =
            column.ok_or_else(|| Error::at(rows[0].0, "there are several columns; head one of them `best`"))?;
        let mut named: Vec<(String, f64)> = Vec::new();
        for (line, cells) in rows {
            let cell = cells.get(column).map_or("", String::as_str);
            if width > 1 && matches!(cell, "" | "-") {
                continue;
            }
            if width == 1 && cells.len() > 1 {
                return Err(Error::at(*line, "give one number on each line, or a name and a number on all of them"));
            }
            let wrong = || Error::at(*line, format!("{} is not a number; give the best known value", quoted(cell)));
            let (name, value) = (plain(&cells[0]), number(cell).ok_or_else(wrong)?);
            if width > 1 && named.iter().any(|known| known.0 == name && known.1 != value) {
                return Err(Error::at(*line, format!("{} has two different values; keep one", quoted(&cells[0]))));
            }
            named.push((name, value));
        }
        Ok(if width == 1 { Self::Listed(named.into_iter().map(|row| row.1).collect()) } else { Self::Named(named) })
    }

    /// The value of the first of these names that the table has, or the one at this place in a bare list.
    pub fn value(&self, names: &[String], place: usize) -> Option<f64> {
        match self {
            Self::Listed(values) => values.get(place).copied(),
            Self::Named(rows) => {
                names.iter().map(|name| plain(name)).find_map(|name| Some(rows.iter().find(|row| row.0 == name)?.1))
            }
        }
    }
}

/// Without a separator, or with tabs that only align the columns, cells are words.
fn cells(line: &str, separator: Option<u8>) -> Vec<String> {
    let Some(separator) = separator else { return line.split_whitespace().map(str::to_owned).collect() };
    let mut reader = csv::ReaderBuilder::new().delimiter(separator).has_headers(false).from_reader(line.as_bytes());
    let record = reader.records().next().and_then(|record| record.ok()).unwrap_or_default();
    record.iter().map(|cell| cell.trim().to_owned()).filter(|cell| separator != b'\t' || !cell.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_are_read_as_they_are_published() {
        for text in [
            "instance,best\nset_1,7.5\nb,9\n",
            "Results (n=1000)\n\nInstance\tOptimal Values\n--------\nSET-1\t\t 7.5\r\nb\t\t9",
            "name;lower;upper\n\"set 1\";7;7,5\nb;8;\n",
            "# by hand\nset#1 7.5\n",
            " 7.5\n 9\n\n",
        ] {
            assert_eq!(BestKnown::parse(text).unwrap().value(&["a".into(), "set#1".into()], 0), Some(7.5), "{text}");
        }
        for (text, remedy) in
            [("a,1,2\n", "`best`"), ("a,1\na,2\n", "keep one"), ("a,1\nb,x\n", "not a number"), ("", "no values")]
        {
            assert!(BestKnown::parse(text).unwrap_err().message.contains(remedy), "{text}");
        }
    }
}

//! Tables, histograms and curves.

use super::picture::{
    Anchor, Area, FAINT, GRID, INK, MARGIN, PLOT, Picture, WIDTH, fitted, padded, series_colour, text_width,
};
use crate::chart::Scale;
use crate::model::number::readable;
use crate::model::{Cell, Exhibit, Series};

pub fn exhibit(exhibit: &Exhibit) -> String {
    match exhibit {
        Exhibit::Table { title, columns, rows } => table(Picture::new(title, ""), columns, rows),
        Exhibit::Histogram { title, quantity, series } => histogram(Picture::new(title, ""), quantity, series),
        Exhibit::Curve { title, x_label, y_label, points } => {
            let mut picture = Picture::new(title, "");
            let (x, y) = (padded(points.iter().map(|point| point.0)), padded(points.iter().map(|point| point.1)));
            picture.x_axis(PLOT, &x, &x.ticks(10), x_label);
            picture.y_axis(PLOT, &y, y_label);
            let finite = points.iter().filter(|point| point.0.is_finite() && point.1.is_finite());
            let placed: Vec<(f64, f64)> = finite.map(|point| (PLOT.x(&x, point.0), PLOT.y(&y, point.1))).collect();
            picture.line(&placed, series_colour(0), 1.5);
            placed.iter().for_each(|&spot| picture.dot(spot, 3.5, series_colour(0), "#ffffff"));
            picture.finish(PLOT.bottom() + 60.0)
        }
    }
}

fn table(mut picture: Picture, columns: &[String], rows: &[Vec<Cell>]) -> String {
    const ROW: f64 = 26.0;
    const GAP: f64 = 20.0;
    let level = |row: usize| Picture::TOP + ROW * row as f64;
    let mut left = MARGIN;
    for (column, title) in columns.iter().enumerate() {
        let spell = |row: &Vec<Cell>| match row.get(column) {
            Some(Cell::Text(words)) => words.clone(),
            Some(Cell::Number(value)) => readable(*value),
            _ => String::new(),
        };
        let texts: Vec<String> = [title.clone()].into_iter().chain(rows.iter().map(spell)).collect();
        let width = texts.iter().map(|words| text_width(words)).fold(0.0, f64::max).min(WIDTH - MARGIN - left);
        let is_numeric = rows.iter().any(|row| matches!(row.get(column), Some(Cell::Number(_))));
        let (x, anchor) = if is_numeric { (left + width, Anchor::End) } else { (left, Anchor::Start) };
        for (row, words) in texts.iter().enumerate() {
            picture.text((x, level(row)), anchor, if row == 0 { FAINT } else { INK }, &fitted(words, width + 1.0));
        }
        left += width + GAP;
    }
    for row in 0..=rows.len() {
        let rule = [MARGIN, (left - GAP).min(WIDTH - MARGIN)].map(|x| (x, level(row) + ROW / 2.0));
        picture.line(&rule, if row == 0 { FAINT } else { GRID }, 1.0);
    }
    picture.finish(level(rows.len() + 1) + 8.0)
}

/// A band for each series, over one axis and on one scale of shares.
fn histogram(mut picture: Picture, quantity: &str, series: &[Series]) -> String {
    let scale = Scale::covering(series.iter().flat_map(|one| one.samples.iter().copied()));
    let bins = (2 * series.iter().map(|one| one.samples.len()).max().unwrap_or(0).isqrt()).clamp(8, 60);
    let percentages = |one: &Series| {
        let mut shares = vec![0.0; bins];
        let cells = one.samples.iter().filter_map(|&sample| scale.cell(sample, bins));
        cells.for_each(|bin| shares[bin] += 100.0 / one.samples.len() as f64);
        shares
    };
    let shares: Vec<Vec<f64>> = series.iter().map(percentages).collect();
    let heights = Scale::covering(shares.iter().flatten().copied().chain([0.0]));
    let pitch = (PLOT.height / series.len().max(1) as f64).max(130.0);
    let whole = Area { height: pitch * series.len() as f64, ..PLOT };
    picture.x_axis(whole, &scale, &scale.ticks(10), quantity);
    for (index, (one, shares)) in series.iter().zip(&shares).enumerate() {
        let band = Area { top: PLOT.top + pitch * index as f64 + 32.0, height: pitch - 32.0, ..PLOT };
        picture.y_axis(band, &heights, "share (%)");
        picture.text((band.left, band.top - 12.0), Anchor::Start, INK, &one.name);
        let width = band.width / bins as f64;
        for (bin, &share) in shares.iter().enumerate().filter(|(_, share)| **share > 0.0) {
            let top = band.y(&heights, share);
            let bar = Area { left: band.left + width * bin as f64, top, width, height: band.bottom() - top };
            picture.bar(bar, series_colour(index), &format!("{}%", readable(share)));
        }
    }
    picture.finish(whole.bottom() + 60.0)
}

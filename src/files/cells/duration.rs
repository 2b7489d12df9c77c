//! Lengths of time: `90m`, `1h30m`, `01:30:00`, `2-04:00:00`, `PT1H30M`.

pub use crate::model::{DAY, HOUR, MINUTE};

/// Each unit's seconds, the names that can head a column of lengths by themselves, and its other names. `Hora` or `Tag`
/// alone heads a point in time.
#[rustfmt::skip]
const UNITS: [(f64, &str, &str); 6] = [
    (1e-3, "msec millis milliseconds millisekunden", "ms"),
    (1.0, "sec secs second seconds sek sekunden secondes segundos secondi seconden sekunder sekundy секунды",
        "seg sekunde sekund sekuntia с сек секунд 秒"),
    (MINUTE, "min mins minute minutes minuten minutos minuti minuter minutter minuty минуты",
        "mn minuto minut minuuttia perc dk dakika мин минут хв 分 分钟 분"),
    (HOUR, "hrs hour hours std stunden heures horas uren timmar godziny hodiny часы",
        "hr stunde heure hora ora ore uur tim timme timer tuntia godz godzin hod hodin óra saat ч час часа часов год 時間 小时 시간"),
    (DAY, "day days tage jours días dias giorni dagen dagar dager dni dny дни",
        "d tag tagen j jour día dia giorno gg dag dage päivää dní nap gün дн день дня дней 日 天 일"),
    (7.0 * DAY, "wks week weeks wochen semaines semanas settimane weken", "w wk woche semaine semana"),
];

/// The seconds in a unit, by its name in lower case.
pub fn unit(word: &str) -> Option<f64> {
    // Long tables are full of these, so they are not searched for.
    match word {
        "s" => return Some(1.0),
        "m" => return Some(MINUTE),
        "h" => return Some(HOUR),
        _ => {}
    }
    let by_other_name = || UNITS.iter().find(|(_, _, names)| names.split(' ').any(|name| name == word));
    unit_as_header(word).or_else(|| Some(by_other_name()?.0))
}

/// The seconds in a unit whose name alone says that a column holds lengths of time.
pub fn unit_as_header(word: &str) -> Option<f64> {
    UNITS.iter().find(|(_, names, _)| names.split(' ').any(|name| name == word)).map(|(seconds, ..)| *seconds)
}

/// In seconds. Two parts around a colon are hours and minutes. A bare number is none.
pub fn parse(cell: &str) -> Option<f64> {
    // Microsoft Project writes a question mark after an estimate.
    colons(cell, HOUR)
        .or_else(|| with_units(&cell.trim_end_matches('?').to_lowercase().replace("(s)", "")))
        .filter(|seconds| seconds.is_finite())
}

/// A length as Slurm prints it, in which two parts around a colon are minutes and seconds.
pub fn slurm(cell: &str) -> Option<f64> {
    colons(cell, MINUTE)
}

/// `[days-]h:m:s`, or two parts of which the first counts `first_of_two` seconds.
pub fn colons(cell: &str, first_of_two: f64) -> Option<f64> {
    let (days, clock) = cell.split_once('-').map_or((None, cell), |(days, clock)| (Some(days), clock));
    let mut parts = clock.split(':');
    let (first, second) = (digits(parts.next()?)?, digits(parts.next()?).filter(|&part| part < 60.0)?);
    let seconds = match (parts.next(), parts.next()) {
        (None, _) if days.is_some() => first * HOUR + second * MINUTE,
        (None, _) => first * first_of_two + second * (first_of_two / 60.0),
        (Some(third), None) => first * HOUR + second * MINUTE + digits(third).filter(|&part| part <= 60.0)?,
        _ => return None,
    };
    Some(seconds + days.map_or(Some(0.0), digits)? * DAY)
}

fn digits(text: &str) -> Option<f64> {
    text.bytes().all(|byte| byte.is_ascii_digit() || b".,".contains(&byte)).then_some(())?;
    text.parse().or_else(|_| text.replace(',', ".").parse()).ok()
}

fn with_units(cell: &str) -> Option<f64> {
    let iso = cell.strip_prefix('p').filter(|rest| rest.contains('t') || !rest.contains('m'));
    let iso = iso.map(|rest| rest.replace('t', ""));
    let mut rest = iso.as_deref().unwrap_or(cell);
    let (mut seconds, mut last_unit) = (0.0, None);
    while !rest.is_empty() {
        if let Some(clock) = last_unit.filter(|&unit| unit >= DAY).and_then(|_| colons(rest, HOUR)) {
            return Some(seconds + clock);
        }
        let (amount, tail) =
            rest.split_at(rest.find(|letter: char| !"0123456789.,".contains(letter)).unwrap_or(rest.len()));
        let tail = tail.trim_start();
        let (word, tail) = tail.split_at(tail.find(|letter: char| !letter.is_alphabetic()).unwrap_or(tail.len()));
        // `1h30` leaves its minutes unnamed.
        let size = if word.is_empty() && last_unit == Some(HOUR) { MINUTE } else { unit(word)? };
        let may_be_thousands = amount.split_once(',').is_some_and(|(whole, part)| whole != "0" && part.len() == 3);
        if may_be_thousands || last_unit.is_some_and(|last| last <= size) {
            return None;
        }
        (seconds, last_unit) = (seconds + digits(amount)? * size, Some(size));
        rest = tail.trim_start_matches([' ', ',', '.']);
    }
    last_unit.map(|_| seconds)
}

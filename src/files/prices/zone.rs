//! From the clock to elapsed time. A file seldom names its zone, but the hours that it skips and repeats show the rule.

use jiff::tz::{AmbiguousOffset, TimeZone};
use rustc_hash::FxHashSet;

use super::stamps::Entry;
use crate::files::cells::duration::{DAY, HOUR};
use crate::files::cells::{date, has_word, words};
use crate::files::clock;

struct Rule {
    posix: &'static str,
    name: &'static str,
    /// What a header calls it.
    words: &'static [&'static str],
    /// Several zones change their clocks at these same hours, so the rule alone gives no offset.
    is_shared: bool,
}

const fn rule(posix: &'static str, name: &'static str, words: &'static [&'static str], is_shared: bool) -> Rule {
    Rule { posix, name, words, is_shared }
}

const RULES: [Rule; 8] = [
    rule("CET-1CEST,M3.5.0,M10.5.0/3", "Central European time", &["cet", "cest", "mez", "mesz"], false),
    rule("GMT0BST,M3.5.0/1,M10.5.0", "British or Western European time", &["bst", "wet", "uk"], false),
    rule("EET-2EEST,M3.5.0/3,M10.5.0/4", "Eastern European time", &["eet", "eest"], false),
    rule("EST5EDT,M3.2.0,M11.1.0", "North American time", &["ept", "edt", "eastern"], true),
    rule("CST6CDT,M3.2.0,M11.1.0", "North American Central time", &["cpt", "cdt"], true),
    rule("PST8PDT,M3.2.0,M11.1.0", "North American Pacific time", &["ppt", "pdt", "pacific"], true),
    rule("AEST-10AEDT,M10.1.0,M4.1.0/3", "Australian time", &["aedt"], true),
    rule("NZST-12NZDT,M9.5.0,M4.1.0/3", "New Zealand time", &["nzdt", "nzt"], false),
];

impl Rule {
    fn zone(&self) -> TimeZone {
        TimeZone::posix(self.posix).unwrap_or(TimeZone::UTC)
    }
}

pub struct Zone {
    /// What the file's clock follows.
    pub rules: TimeZone,
    /// Whether its offset from UTC is known as well.
    pub is_placed: bool,
    pub words: String,
}

/// `entries` are oldest first.
pub fn find(entries: &[Entry], header: &str, is_british: bool, asked: Option<&TimeZone>) -> Zone {
    let placed = |rules: TimeZone, words: &str| Zone { rules, is_placed: true, words: words.into() };
    if entries.iter().all(|entry| entry.start.offset.is_some()) {
        let zone = zone_of_offsets(entries);
        let is_utc = zone.to_fixed_offset().is_ok_and(|offset| offset.is_zero());
        return placed(zone, if is_utc { "UTC" } else { "their own offsets" });
    }
    if let Some(offset) = stated_offset(header) {
        return placed(clock::fixed(offset), if offset == 0.0 { "UTC" } else { "the header's offset" });
    }
    if let Some(zone) = asked {
        return placed(zone.clone(), "the given time zone");
    }
    let mut walls: Vec<(f64, bool)> = entries.iter().map(|entry| (entry.start.wall, entry.price.is_some())).collect();
    walls.sort_by(|a, b| a.0.total_cmp(&b.0));
    let merit = |rule: &Rule| {
        let is_named = has_word(header, rule.words) || (is_british && rule.words.contains(&"uk"));
        Some((confirmations(&rule.zone(), &walls)?, is_named)).filter(|&merit| merit > (0, false))
    };
    match RULES.iter().rev().filter_map(|rule| Some((merit(rule)?, rule))).max_by_key(|(merit, _)| *merit) {
        Some(((_, is_named), rule)) => {
            Zone { is_placed: is_named || !rule.is_shared, ..placed(rule.zone(), rule.name) }
        }
        None => Zone { is_placed: false, ..placed(TimeZone::UTC, "local time") },
    }
}

/// `UTC`, `GMT+1` or `UTC-05:00` in a header.
fn stated_offset(header: &str) -> Option<f64> {
    let upper = header.to_ascii_uppercase();
    let at = upper.find("UTC").or_else(|| upper.find("GMT")).filter(|_| !words(header).contains(&"bst".to_owned()))?;
    let shift: String = upper[at + 3..].chars().take_while(|letter| "+-:0123456789".contains(*letter)).collect();
    date::offset(&shift).or(Some(0.0))
}

fn zone_of_offsets(entries: &[Entry]) -> TimeZone {
    let first = entries.first().and_then(|entry| entry.start.offset).unwrap_or(0.0);
    let follows = |zone: &TimeZone| {
        entries.iter().all(|entry| clock::stamp(&clock::at(entry.start.instant(), zone)).offset == entry.start.offset)
    };
    let changes = entries.iter().any(|entry| entry.start.offset != Some(first));
    RULES.iter().filter(|_| changes).map(Rule::zone).find(follows).unwrap_or_else(|| clock::fixed(first))
}

/// How many of the zone's clock changes show in the sorted times. `None` if a price falls in an hour that it skips.
fn confirmations(zone: &TimeZone, walls: &[(f64, bool)]) -> Option<usize> {
    let (first, last) = (walls.first()?.0, walls.last()?.0);
    let between = |from: f64, to: f64| {
        &walls[walls.partition_point(|wall| wall.0 < from)..walls.partition_point(|wall| wall.0 < to)]
    };
    let start = clock::at(first - DAY, zone);
    let (mut before, mut count) = (f64::from(start.offset().seconds()), 0);
    for change in zone.following(start.timestamp()) {
        let (instant, after) = (change.timestamp().as_second() as f64, f64::from(change.offset().seconds()));
        if instant > last + DAY {
            break;
        }
        let (from, to) = (instant + before.min(after), instant + before.max(after));
        let inside = between(from, to);
        if after < before {
            count += usize::from(inside.windows(2).any(|pair| pair[0].0 == pair[1].0));
        } else if inside.iter().any(|&(_, is_priced)| is_priced) {
            return None;
        } else {
            count += usize::from(!between(from - HOUR, from).is_empty() && !between(to, to + HOUR).is_empty());
        }
        before = after;
    }
    Some(count)
}

/// Gives every entry its offset. Of a repeated clock time the first is the earlier; an empty row for a skipped one goes.
pub fn resolve(entries: &mut Vec<Entry>, zone: &TimeZone) {
    let mut seen = FxHashSet::default();
    entries.retain_mut(|entry| {
        if entry.start.offset.is_some() {
            return true;
        }
        let (offset, exists) = match zone.to_ambiguous_timestamp(clock::civil(entry.start.wall)).offset() {
            AmbiguousOffset::Unambiguous { offset } => (offset, true),
            AmbiguousOffset::Gap { before, .. } => (before, false),
            AmbiguousOffset::Fold { before, after } => {
                (if seen.insert(entry.start.wall as i64) { before } else { after }, true)
            }
        };
        entry.start.offset = Some(f64::from(offset.seconds()));
        exists || entry.price.is_some()
    });
}

//! Telling a slip of the keyboard from another name.

/// A slip is at most this many edits, and fewer than half of the name's letters.
const MOST_EDITS: usize = 2;
/// Longer names are not compared, since that takes quadratic time.
const LONGEST: usize = 64;

/// The known name that this one is most likely a slip for, if any is near enough.
pub fn misspelt<'k>(name: &str, known: impl Iterator<Item = &'k str>) -> Option<&'k str> {
    let compared = known.filter(|own| own.len().max(name.len()) <= LONGEST);
    let (edits, nearest) = compared.map(|own| (strsim::damerau_levenshtein(own, name), own)).min_by_key(|it| it.0)?;
    (edits <= MOST_EDITS && 2 * edits < name.len()).then_some(nearest)
}

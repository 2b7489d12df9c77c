//! One row of the table of keys, and what is done with a list of rows.

use super::field::Field;
use super::notation::Notation;
use super::syntax::{self, Parsed, Value, fault};
use super::times::{Shape, TypedTimes};
use super::toml::joined;
use crate::files::notes::counted;

/// A key of a `T`, such as a job.
pub struct Key<T> {
    /// As in the instance file. A dot leads into a table, as in `pin.speed`.
    pub name: &'static str,
    pub label: &'static str,
    pub help: &'static str,
    pub group: Group,
    pub shape: Shape,
    /// The value as one types it into a form.
    pub get: fn(&T) -> String,
    /// Only reads the text: whether the value is allowed is for the model to say.
    pub set: fn(&mut T, &str) -> Result<(), String>,
    /// Where it takes one of a few words: those.
    pub choices: fn() -> Vec<&'static str>,
    /// Whether it differs from its default.
    pub is_set: fn(&T) -> bool,
    /// The number by which it is sorted and compared. A list of names counts its entries.
    pub magnitude: fn(&T) -> Option<f64>,
    /// The headers under which a job table has it: in lower case, without spaces or signs, and with spaces between.
    pub(in crate::files) headers: &'static str,
    pub(super) read: fn(Field, &mut T) -> Parsed<()>,
    pub(super) write: fn(&T) -> String,
    /// Whether a fresh file has it.
    pub is_written: fn(&T) -> bool,
    pub(super) clear: fn(&mut T),
}

/// The heading that a key stands under in a form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Main,
    Time,
    Cost,
    Place,
    Pauses,
    Running,
    Pins,
    Speed,
    Idle,
    Clock,
    Rules,
    Tariff,
    Site,
    Carbon,
}

impl Group {
    pub fn title(self) -> &'static str {
        match self {
            Self::Main => "Main",
            Self::Time => "When it may run",
            Self::Cost => "What it costs",
            Self::Place => "Where it runs",
            Self::Pauses => "Pauses",
            Self::Running => "Carrying it out",
            Self::Pins => "Fixed decisions",
            Self::Speed => "Speed and power",
            Self::Idle => "Idle time",
            Self::Clock => "The clock",
            Self::Rules => "Rules",
            Self::Tariff => "Tariff",
            Self::Site => "Site",
            Self::Carbon => "Carbon",
        }
    }
}

impl<T> Key<T> {
    pub(super) const fn always_written(self) -> Self {
        Self { is_written: |_| true, ..self }
    }

    pub(super) const fn written_if(self, is_written: fn(&T) -> bool) -> Self {
        Self { is_written, ..self }
    }

    pub(super) const fn headed(self, headers: &'static str) -> Self {
        Self { headers, ..self }
    }
}

/// The row for a place, such as `pin.speed`. With `site?.meter`, the table comes with its first key and goes with its last.
macro_rules! key {
    ($name:literal, $label:literal, $group:ident, $notation:ty, $owner:ty: $($path:tt).+, $help:expr) => {
        key!(@row $name, $label, $group, $notation, $owner, $help,
            |it| Some(&it.$($path).+),
            |it| {
                // Every key of every job that is written asks this, so the blank is made only once.
                static BLANK: std::sync::LazyLock<$owner> =
                    std::sync::LazyLock::new(<$owner as $crate::files::keys::key::Entry>::blank);
                it.$($path).+ != BLANK.$($path).+
            },
            |it, text| <$notation>::parse(text, Some(&it.$($path).+)).map(|value| it.$($path).+ = value),
            |field, it| <$notation>::read(field, Some(&it.$($path).+)).map(|value| it.$($path).+ = value),
            |it| it.$($path).+ = <$owner as $crate::files::keys::key::Entry>::blank().$($path).+)
    };
    ($name:literal, $label:literal, $group:ident, $notation:ty, $owner:ty: $part:ident?.$key:ident or $blank:expr, $help:expr) => {{
        fn clear(it: &mut $owner) {
            it.$part.iter_mut().for_each(|part| part.$key = $blank.$key);
            it.$part.take_if(|part| *part == $blank);
        }
        key!(@row $name, $label, $group, $notation, $owner, $help,
            |it| Some(&it.$part.as_ref()?.$key),
            |it| it.$part.as_ref().is_some_and(|part| part.$key != $blank.$key),
            |it, text| {
                if text.trim().is_empty() {
                    clear(it);
                    return Ok(());
                }
                let value = <$notation>::parse(text, it.$part.as_ref().map(|part| &part.$key))?;
                it.$part.get_or_insert_with(|| $blank).$key = value;
                it.$part.take_if(|part| *part == $blank);
                Ok(())
            },
            |field, it| {
                let value = <$notation>::read(field, it.$part.as_ref().map(|part| &part.$key))?;
                it.$part.get_or_insert_with(|| $blank).$key = value;
                Ok(())
            },
            clear)
    }};
    (@row $name:literal, $label:literal, $group:ident, $notation:ty, $owner:ty, $help:expr,
        |$it:ident| $value:expr, $is_set:expr, $set:expr, $read:expr, $clear:expr) => {{
        fn value($it: &$owner) -> Option<&<$notation as Notation>::Value> {
            $value
        }
        $crate::files::keys::key::Key::<$owner> {
            name: $name,
            label: $label,
            help: $help,
            group: $crate::files::keys::key::Group::$group,
            shape: <$notation>::SHAPE,
            get: |it| value(it).map(<$notation>::spell).unwrap_or_default(),
            set: $set,
            choices: <$notation>::choices,
            is_set: $is_set,
            magnitude: |it| value(it).and_then(<$notation>::magnitude),
            headers: "",
            read: $read,
            write: |it| value(it).map(<$notation>::write).unwrap_or_default(),
            is_written: $is_set,
            clear: $clear,
        }
    }};
}
pub(super) use key;

/// What has keys.
pub trait Entry: Sized + 'static {
    const KEYS: &[Key<Self>];
    /// What one is called.
    const NOUN: &str;
    const REQUIRED: &[&str] = &[];
    /// A table gives at most one key of each of these sets.
    const EXCLUSIVE: &[&[&str]] = &[];
    /// Other names of keys, each before the name that it stands for.
    const ALIASES: &[(&str, &str)] = &[];
    /// The key that is read first, since the times of day in the others follow it.
    const FIRST: Option<&str> = None;

    /// With every key at its default.
    fn blank() -> Self;

    /// The time from which a time of day under this key is looked for.
    fn anchor(&self, _key: &str, times: &TypedTimes) -> f64 {
        times.first
    }

    /// Fills in what follows from the keys that a new entry has.
    fn complete(&mut self, _table: Field) -> Parsed<()> {
        Ok(())
    }
}

fn named<T: Entry>(name: &str) -> Option<&'static Key<T>> {
    let name = T::ALIASES.iter().find(|(alias, _)| *alias == name).map_or(name, |(_, own)| own);
    T::KEYS.iter().find(|key| key.name == name)
}

/// The rest of the name of a key in this table, which is the top for "".
fn within<'k>(name: &'k str, table: &str) -> Option<&'k str> {
    if table.is_empty() { Some(name) } else { name.strip_prefix(table)?.strip_prefix('.') }
}

/// Applies one key of the `table`, which is the top for "". `others` are its keys that the caller reads itself.
pub fn read_key<T: Entry>(field: Field, table: &str, others: &[&str], it: &mut T) -> Parsed<()> {
    let key = if table.is_empty() { named::<T>(field.key) } else { named(&format!("{table}.{}", field.key)) };
    if let Some(key) = key.filter(|_| !field.key.contains('.')) {
        let is_moment = matches!(key.shape, Shape::Start | Shape::End);
        return (key.read)(
            if is_moment { Field { anchor: it.anchor(key.name, field.times), ..field } } else { field },
            it,
        );
    }
    if table.is_empty() && T::KEYS.iter().any(|key| !field.key.is_empty() && within(key.name, field.key).is_some()) {
        return field.fields()?.try_for_each(|inner| read_key(inner, field.key, &[], it));
    }
    let own = T::KEYS.iter().filter_map(|key| within(key.name, table)?.split('.').next());
    let aliases = T::ALIASES.iter().map(|(alias, _)| *alias).filter(|_| table.is_empty());
    let mut known: Vec<&str> = own.chain(aliases).chain(others.iter().copied()).collect();
    known.dedup();
    field.unknown(&known)
}

/// Applies the keys that the table has, and keeps the others.
pub fn read_keys<T: Entry>(table: Field, it: &mut T) -> Parsed<()> {
    T::EXCLUSIVE.iter().try_for_each(|keys| table.at_most_one_of(keys))?;
    let first = T::FIRST.and_then(|key| table.optional(key));
    let rest = table.fields()?.filter(|field| Some(field.key) != T::FIRST);
    first.into_iter().chain(rest).try_for_each(|field| read_key(field, "", &[], it))
}

pub fn read_entry<T: Entry>(table: Field) -> Parsed<T> {
    let mut entry = T::blank();
    read_keys(table, &mut entry)?;
    T::REQUIRED.iter().try_for_each(|key| table.required(key).map(drop))?;
    entry.complete(table).map(|()| entry)
}

/// Puts the key, or every key in the table of this name, back to its default. Tells whether there is such a key.
pub fn clear<T: Entry>(name: &str, it: &mut T) -> bool {
    let inner = T::KEYS.iter().filter(|key| !name.is_empty() && within(key.name, name).is_some());
    named::<T>(name).into_iter().chain(inner).map(|key| (key.clear)(it)).count() > 0
}

/// The names and values that a fresh file has in this table, but not in the tables within it.
pub fn entries<'t, T: Entry>(it: &'t T, table: &'t str) -> impl Iterator<Item = (&'static str, String)> + 't {
    let written = T::KEYS.iter().filter(|key| (key.is_written)(it));
    written.filter_map(move |key| Some((within(key.name, table).filter(|name| !name.contains('.'))?, (key.write)(it))))
}

/// A list of entries. In a form it is one line of TOML.
pub struct List<T>(T);

impl<T: Entry + Clone> Notation for List<T> {
    type Value = Vec<T>;
    const SHAPE: Shape = Shape::List;

    fn read(field: Field, _: Option<&Vec<T>>) -> Parsed<Vec<T>> {
        field.list(read_entry)
    }

    fn write(list: &Vec<T>) -> String {
        format!("[\n{}]", list.iter().map(|entry| format!("    {},\n", inline(entry))).collect::<String>())
    }

    fn spell(list: &Vec<T>) -> String {
        /// A longer list is counted and not spelled out.
        const MOST_SPELLED: usize = 50;
        if list.len() > MOST_SPELLED { counted(list.len(), T::NOUN) } else { joined(list.iter().map(inline)) }
    }

    fn parse(text: &str, old: Option<&Vec<T>>) -> Result<Vec<T>, String> {
        let unchanged = old.filter(|old| Self::spell(old) == text);
        unchanged.map_or_else(|| from_toml::<Self>(T::NOUN, &format!("[{text}]")), |old| Ok(old.clone()))
    }

    fn magnitude(list: &Vec<T>) -> Option<f64> {
        Some(list.len() as f64)
    }
}

/// As a table in braces, on one line.
fn inline<T: Entry>(entry: &T) -> String {
    let pairs = entries(entry, "").map(|(name, value)| {
        format!("{name} = {}", value.replace("[\n    ", "[").replace(",\n    ", ", ").replace(",\n]", "]"))
    });
    format!("{{ {} }}", joined(pairs))
}

/// A value that was typed as an instance file has it.
pub fn from_toml<N: Notation>(key: &str, text: &str) -> Result<N::Value, String> {
    let (line, times) = (format!("value = {text}"), TypedTimes::default());
    let read = syntax::parse(&line, &mut |_| {}).and_then(|root| match &root.value {
        Value::Table(entries) if entries.len() == 1 => N::read(Field::new(key, &entries[0].1, &times), None),
        _ => fault(0, "give one value"),
    });
    read.map_err(|fault| fault.message)
}

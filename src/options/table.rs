//! Declaring options once, so that fields, defaults, checks and the listing cannot drift apart.

use std::fmt;

use super::Options;
use crate::error::{Error, Result, ensure};

/// The value of an option.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum OptionValue<'a> {
    /// A real number.
    Real(f64),
    /// An integer. A real option takes one too.
    Integer(i64),
    /// One of an option's named choices.
    Text(&'a str),
    /// The solver chooses the number. Only an option whose default this is can be set to it.
    Automatic,
}

impl From<f64> for OptionValue<'_> {
    fn from(value: f64) -> Self {
        Self::Real(value)
    }
}

impl From<i64> for OptionValue<'_> {
    fn from(value: i64) -> Self {
        Self::Integer(value)
    }
}

impl From<i32> for OptionValue<'_> {
    fn from(value: i32) -> Self {
        Self::Integer(value.into())
    }
}

impl<'a> From<&'a str> for OptionValue<'a> {
    fn from(value: &'a str) -> Self {
        Self::Text(value)
    }
}

impl fmt::Display for OptionValue<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Real(value) if value != 0.0 && !(0.001..1e6).contains(&value.abs()) => {
                write!(out, "{value:e}")
            }
            Self::Real(value) => write!(out, "{value}"),
            Self::Integer(i64::MAX) => write!(out, "2^63 − 1"),
            Self::Integer(value) => write!(out, "{value}"),
            Self::Text(value) => write!(out, "{value}"),
            Self::Automatic => write!(out, "automatic"),
        }
    }
}

/// The type of an option, and the values that it takes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum OptionRange {
    /// Real numbers from the first to the second.
    Real(f64, f64),
    /// Integers from the first to the second.
    Integer(i64, i64),
    /// One of these words.
    Text(&'static [&'static str]),
}

impl OptionRange {
    /// `real`, `integer` or `text`.
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Real(..) => "real",
            Self::Integer(..) => "integer",
            Self::Text(_) => "text",
        }
    }
}

impl fmt::Display for OptionRange {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        use OptionValue::{Integer, Real};
        match *self {
            Self::Real(least, most) => write!(out, "{} to {}", Real(least), Real(most)),
            Self::Integer(least, most) => write!(out, "{} to {}", Integer(least), Integer(most)),
            Self::Text(choices) => write!(out, "{}", choices.join(", ")),
        }
    }
}

/// One entry of [`OPTIONS`](crate::OPTIONS).
#[derive(Debug, Clone, Copy)]
pub struct OptionInfo {
    /// The name by which the option is set.
    pub name: &'static str,
    /// Its type and range.
    pub range: OptionRange,
    /// A line of help.
    pub help: &'static str,
    pub(super) get: fn(&Options) -> OptionValue<'static>,
    pub(super) set: fn(&mut Options, OptionValue),
}

impl OptionInfo {
    /// The value in a new solver.
    pub fn default_value(&self) -> OptionValue<'static> {
        (self.get)(&Options::default())
    }

    /// The value in the option's own type, if it is in range. An integer serves as a real number.
    pub(super) fn checked<'a>(&self, value: OptionValue<'a>) -> Result<OptionValue<'a>> {
        let (name, range) = (self.name, self.range);
        let value = match (range, value) {
            (OptionRange::Real(..), OptionValue::Integer(v)) => OptionValue::Real(v as f64),
            _ => value,
        };
        let in_range = match (range, value) {
            (OptionRange::Real(least, most), OptionValue::Real(v)) => (least..=most).contains(&v),
            (OptionRange::Integer(least, most), OptionValue::Integer(v)) => {
                (least..=most).contains(&v)
            }
            (OptionRange::Text(choices), OptionValue::Text(v)) => choices.contains(&v),
            (_, OptionValue::Automatic) => self.default_value() == value,
            _ => {
                let kind = range.type_name();
                return Err(Error::Invalid(format!(
                    "option {name} is of type {kind}, and must be set as such"
                )));
            }
        };
        ensure!(in_range, "option {name}: {value} is not among its values ({range})");
        Ok(value)
    }
}

/// A type in which an option is stored. `store` is given checked values only.
pub(super) trait Field {
    fn load(&self) -> OptionValue<'static>;
    fn store(&mut self, value: OptionValue);
}

impl Field for f64 {
    fn load(&self) -> OptionValue<'static> {
        OptionValue::Real(*self)
    }

    fn store(&mut self, value: OptionValue) {
        if let OptionValue::Real(value) = value {
            *self = value;
        }
    }
}

impl Field for Option<f64> {
    fn load(&self) -> OptionValue<'static> {
        self.map_or(OptionValue::Automatic, OptionValue::Real)
    }

    fn store(&mut self, value: OptionValue) {
        *self = if let OptionValue::Real(value) = value { Some(value) } else { None };
    }
}

impl Field for u64 {
    fn load(&self) -> OptionValue<'static> {
        OptionValue::Integer(i64::try_from(*self).unwrap_or(i64::MAX))
    }

    fn store(&mut self, value: OptionValue) {
        if let OptionValue::Integer(value) = value {
            *self = value.unsigned_abs();
        }
    }
}

/// Declares an enum that a text option stores, with the word for each variant.
macro_rules! choices {
    ($name:ident { $($variant:ident = $word:literal),+ $(,)? }) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum $name { $($variant),+ }

        impl $name {
            const RANGE: OptionRange = OptionRange::Text(&[$($word),+]);
        }

        impl Field for $name {
            fn load(&self) -> OptionValue<'static> {
                OptionValue::Text(match self { $(Self::$variant => $word),+ })
            }

            fn store(&mut self, value: OptionValue) {
                $(if value == OptionValue::Text($word) { *self = Self::$variant; })+
            }
        }
    };
}

/// Declares `Options` and `OPTIONS` from entries `name: type = default, range, help;`.
macro_rules! options {
    ($($name:ident: $kind:ty = $default:expr, $range:expr, $help:literal;)+) => {
        /// The value of every option.
        #[derive(Debug, Clone, PartialEq)]
        pub(crate) struct Options { $(#[doc = $help] pub $name: $kind),+ }

        impl Default for Options {
            fn default() -> Self {
                Self { $($name: $default),+ }
            }
        }

        /// Every option, with its type, range, default and a line of help.
        pub const OPTIONS: &[OptionInfo] = &[$(OptionInfo {
            name: stringify!($name),
            range: $range,
            help: $help,
            get: |options| options.$name.load(),
            set: |options, value| options.$name.store(value),
        }),+];
    };
}

pub(super) use {choices, options};

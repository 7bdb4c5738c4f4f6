//! What an option is called, and what it takes.

use super::value::{Value, look_up, parse_list, parse_real, quoted, tidy_value};
use crate::error::{Plain, Result, refuse};

/// What other codes call some of the words.
const SYNONYMS: [(&str, &str); 4] =
    [("reflecting", "wall"), ("reflective", "wall"), ("reflect", "wall"), ("extrap", "outflow")];

/// The type of an option, with its range in words and as a test.
#[derive(Clone, Copy)]
pub enum Kind {
    Real(&'static str, fn(f64) -> bool),
    Int(&'static str, fn(i64) -> bool),
    Switch,
    Word(&'static [&'static str]),
    /// Words parted by blanks, which can only be read.
    Names,
    List(&'static str, fn(&[f64]) -> bool),
    /// Text that has no other meaning than its formulas.
    Formulas(&'static str),
}

impl Kind {
    pub const FINITE: Self = Self::Real("a finite number", f64::is_finite);
    pub const POSITIVE: Self = Self::Real("a finite number above 0", |x| x > 0.0 && x.is_finite());
    pub const NOT_NEGATIVE: Self = Self::Real("a finite number from 0", |x| x >= 0.0 && x.is_finite());
}

/// What a change of an option bears on.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// The rungs, which are built anew.
    Scheme,
    /// The next step only, so a host may set it at every step.
    Step,
    /// How the work is run, in which the blocks of a grid may differ.
    Machine,
}

#[derive(Clone, Copy)]
pub struct Declaration {
    /// With a NUL after it, for the C API.
    pub c_name: &'static str,
    pub kind: Kind,
    /// As a user would type it; or in words, if it depends on other options.
    pub default: &'static str,
    pub about: &'static str,
    pub scope: Scope,
    /// Whether text that is not of its kind is read as formulas.
    pub takes_formulas: bool,
}

impl Declaration {
    pub const fn name(&self) -> &'static str {
        self.c_name.split_at(self.c_name.len() - 1).0
    }

    pub const fn is(&self, other: &Self) -> bool {
        self.c_name.as_bytes().eq_ignore_ascii_case(other.c_name.as_bytes())
    }

    /// The values that it takes, in words.
    pub fn values(&self) -> String {
        match self.kind {
            Kind::Real(range, _) | Kind::Int(range, _) | Kind::List(range, _) | Kind::Formulas(range) => {
                range.into()
            }
            Kind::Switch => "0 or 1 (off or on)".into(),
            Kind::Names => "names, separated by blanks".into(),
            Kind::Word(words) => format!("one of {}", words.join(", ")),
        }
    }

    /// Whether a text spells a value of its kind, be that in its range or not. A lone word is one, even if it is misspelt.
    pub fn is_spelt_by(&self, text: &str) -> bool {
        let text = tidy_value(text);
        match self.kind {
            Kind::Formulas(_) => false,
            Kind::List(..) => {
                let is_repeat = |(count, number): (&str, &str)| {
                    count.parse::<u128>().is_ok() && parse_real("", number).is_ok()
                };
                parse_list("", &text).is_ok() || text.split_once('*').is_some_and(is_repeat)
            }
            Kind::Word(_) => text.chars().all(|c| c.is_alphanumeric() || c == '_'),
            _ => parse_real("", &text).is_ok(),
        }
    }

    /// Turns what the user gave into a value of this option's own type and range.
    pub fn accept(&self, given: Value) -> Result<Value> {
        let name = self.name();
        let value = match (given, &self.kind) {
            (Value::Text(text), Kind::Word(words)) => {
                let text = tidy_value(&text);
                let word = SYNONYMS.iter().find(|(other, own)| *other == text && words.contains(own));
                match look_up(word.map_or(&text, |(_, own)| own), words) {
                    Ok(word) => return Ok(word.into()),
                    Err(hint) => refuse!(Option, "option '{name}' has no value {}{hint}", quoted(&text)),
                }
            }
            (Value::Text(text), Kind::List(..)) => Value::List(parse_list(name, &tidy_value(&text))?),
            (Value::Text(text), kind) => match (tidy_value(&text).as_str(), kind) {
                ("on" | "yes" | "true" | ".true." | "t" | ".t.", Kind::Switch) => Value::Int(1),
                ("off" | "no" | "false" | ".false." | "f" | ".f.", Kind::Switch) => Value::Int(0),
                (text, _) => Value::Real(parse_real(name, text)?),
            },
            (Value::List(values), Kind::Real(..) | Kind::Int(..) | Kind::Switch) if values.len() == 1 => {
                Value::Real(values[0])
            }
            (value, _) => value,
        };
        let accepted = match self.kind {
            Kind::Real(_, allowed) => value.as_real().filter(|&value| allowed(value)).map(Value::Real),
            Kind::Int(_, allowed) => value.as_int().filter(|&value| allowed(value)).map(Value::Int),
            Kind::Switch => value.as_int().filter(|value| matches!(value, 0 | 1)).map(Value::Int),
            Kind::List(_, allowed) => value.as_list().filter(|values| allowed(values)).map(Value::List),
            Kind::Word(_) | Kind::Names | Kind::Formulas(_) => None,
        };
        match (accepted, value) {
            (Some(value), _) => Ok(value),
            (None, Value::Real(value)) => {
                refuse!(Option, "option '{name}' takes {}, not {}", self.values(), Plain(value))
            }
            (None, value) => {
                refuse!(Option, "option '{name}' takes {}, not {}", self.values(), quoted(&value.to_string()))
            }
        }
    }
}

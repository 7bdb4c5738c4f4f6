//! Options by name. Only what the user chose is stored, so the order of the choices never matters.

mod table;
mod value;

pub use table::{OPTIONS, OptionInfo};
pub use value::{Value, look_up, quoted, tidy};

use super::Equation;
use crate::error::{Plain, Result, refuse};
use crate::simd::InstructionSet;
use std::hash::{DefaultHasher, Hash, Hasher};
pub(crate) use table::{Kind, Origin};
use value::{parse_list, parse_real};

#[derive(Clone)]
pub struct Options {
    pub equation: Equation,
    pub ndim: usize,
    /// The least and the greatest value of the state as it was last set, for a scalar law.
    pub extremes: [f64; 2],
    chosen: Vec<(&'static str, Value)>,
}

impl Options {
    pub fn new(equation: Equation, ndim: usize) -> Self {
        Self { equation, ndim, extremes: [f64::NEG_INFINITY, f64::INFINITY], chosen: Vec::new() }
    }

    /// The option that the user means by `name`.
    pub fn find(&self, name: &str) -> Result<&'static OptionInfo> {
        let option = OptionInfo::find(name)?;
        if !option.applies_to(self.equation) {
            refuse!(
                Option,
                "option '{}' does not apply to the equation '{}'",
                option.name(),
                self.equation.name()
            );
        }
        Ok(option)
    }

    /// These options with one more choice, whose value [`OptionInfo::accept`] has passed.
    pub fn with(&self, option: &'static OptionInfo, value: Value) -> Self {
        let mut options = self.clone();
        options.chosen.retain(|(name, _)| *name != option.name());
        options.chosen.push((option.name(), value));
        options
    }

    /// The value in force: the user's, or else the default.
    pub fn value(&self, name: &str) -> Value {
        if let Some((_, value)) = self.chosen.iter().find(|(chosen, _)| *chosen == name) {
            return value.clone();
        }
        match OPTIONS.iter().find(|option| option.name() == name).map(|option| &option.origin) {
            Some(Origin::Choice(default)) => default(self),
            _ => unreachable!("'{name}' is not an option with a default"),
        }
    }

    /// What gives each component of the state its meaning.
    pub fn shape(&self) -> [usize; 2] {
        [self.count("components"), self.count("velocities")]
    }

    /// A hash of the choices that every block of a grid must share, small enough for a double.
    pub fn fingerprint(&self) -> u32 {
        let mut hasher = DefaultHasher::new();
        self.equation.name().hash(&mut hasher);
        let options = Self { extremes: [0.0; 2], ..self.clone() };
        for option in OPTIONS.iter().filter(|option| matches!(option.origin, Origin::Choice(_))) {
            if !matches!(option.name(), "simd" | "threads" | "thread_safe") {
                options.value(option.name()).to_string().hash(&mut hasher);
            }
        }
        hasher.finish() as u32
    }

    pub fn real(&self, name: &str) -> f64 {
        self.value(name).as_real().expect("the option is a number")
    }

    pub fn count(&self, name: &str) -> usize {
        self.real(name) as usize
    }

    pub fn is_on(&self, name: &str) -> bool {
        self.real(name) != 0.0
    }

    pub fn is(&self, name: &str, word: &str) -> bool {
        matches!(self.value(name), Value::Text(text) if text == word)
    }

    pub fn list(&self, name: &str) -> Vec<f64> {
        self.value(name).as_list().expect("the option is a list")
    }
}

impl Value {
    /// The value, if it is a number.
    pub fn as_real(&self) -> Option<f64> {
        match *self {
            Self::Real(value) => Some(value),
            Self::Int(value) => Some(value as f64),
            _ => None,
        }
    }

    /// The value, if it is a whole number.
    pub fn as_int(&self) -> Option<i64> {
        match *self {
            Self::Int(value) => Some(value),
            Self::Real(value) if value.fract() == 0.0 && value.abs() < i64::MAX as f64 => Some(value as i64),
            _ => None,
        }
    }

    /// The value, if it is a list; a number is a list of one.
    pub fn as_list(&self) -> Option<Vec<f64>> {
        match self {
            Self::List(values) => Some(values.clone()),
            _ => self.as_real().map(|value| vec![value]),
        }
    }
}

impl OptionInfo {
    /// The option with this name, in any letter case and with any padding.
    pub fn find(name: &str) -> Result<&'static Self> {
        let name = tidy(name);
        match OPTIONS.iter().find(|option| option.name() == name) {
            Some(option) => Ok(option),
            None => {
                let hint = look_up(&name, &OPTIONS.iter().map(Self::name).collect::<Vec<_>>())
                    .err()
                    .unwrap_or_default();
                refuse!(Option, "unknown option {}{hint}", quoted(&name))
            }
        }
    }

    /// Whether workers must be built anew when it changes. Those that a host may set at every step do not.
    pub(super) fn shapes_workers(&self) -> bool {
        !["dt", "cfl", "boundary", "inflow", "lower_bound", "upper_bound"]
            .iter()
            .any(|start| self.name().starts_with(start))
    }

    /// Turns what the user gave into a value of this option's own type and range.
    pub(super) fn accept(&self, given: Value) -> Result<Value> {
        let name = self.name();
        let value = match (given, &self.kind) {
            (Value::Text(text), Kind::Word(words)) => return self.accept_word(&tidy(&text), words),
            (Value::Text(text), Kind::List(..)) => Value::List(parse_list(name, &tidy(&text))?),
            (Value::Text(text), kind) => match (tidy(&text).as_str(), kind) {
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
            Kind::Word(_) => None,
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

    fn accept_word(&self, text: &str, words: &[&'static str]) -> Result<Value> {
        let word = match look_up(text, words) {
            Ok(word) => word,
            Err(hint) => refuse!(Option, "option '{}' has no value {}{hint}", self.name(), quoted(text)),
        };
        if self.name() != "simd" {
            return Ok(word.into());
        }
        let available: Vec<_> = InstructionSet::available().map(|(name, _)| name).collect();
        match word {
            "auto" => Ok(available[0].into()),
            _ if available.contains(&word) => Ok(word.into()),
            _ => refuse!(Option, "this processor has no {word}: choose from auto, {}", available.join(", ")),
        }
    }
}

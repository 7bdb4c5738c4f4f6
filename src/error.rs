//! What a refused or failed call returns.

use std::borrow::Cow;
use std::fmt::Write;

/// The result of a call that can be refused.
pub type Result<T> = std::result::Result<T, Error>;

/// A kind for the program to act on, and a message that names the cause for a person.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: Cow<'static, str>,
}

/// Why a call did not succeed. The discriminants are the statuses of the C API.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument is out of range or has the wrong shape.
    Argument = 1,
    /// An option is unknown, has a bad value, or contradicts another.
    Option = 2,
    /// A given state is not finite or not physically admissible.
    State = 3,
    /// The solver still lacks its state or a callback.
    NotReady = 4,
    /// The given time step is too long; a shorter one may succeed.
    TimeStep = 5,
    /// No admissible step was found, or the time step has collapsed.
    Breakdown = 6,
    /// A callback failed or returned values that cannot be used.
    Callback = 7,
    /// The monitor asked to stop.
    Cancelled = 8,
    /// Memory or threads could not be had.
    Memory = 9,
    /// The solver is in the middle of another call.
    Busy = 10,
    /// A defect in this library.
    Internal = 11,
    /// A file cannot be read or written, or is not what it should be.
    File = 12,
}

impl ErrorKind {
    /// The kind with this discriminant; `Internal` if there is none.
    pub(crate) fn from_status(status: i32) -> Self {
        use ErrorKind::*;
        [Argument, Option, State, NotReady, TimeStep, Breakdown, Callback, Cancelled, Memory, Busy, File]
            .into_iter()
            .find(|&kind| kind as i32 == status)
            .unwrap_or(Internal)
    }
}

impl Error {
    /// The one error that can be made with no memory at all.
    pub(crate) const HEAP_IS_FULL: Self = Self {
        kind: ErrorKind::Memory,
        message: Cow::Borrowed("out of memory: too little is left for this call"),
    };

    /// An error of the given kind. Callbacks make theirs with [`ErrorKind::Callback`].
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: Cow::Owned(message.into()) }
    }

    /// The same, or [`Self::HEAP_IS_FULL`] where `format!` would abort.
    pub(crate) fn formatted(kind: ErrorKind, message: std::fmt::Arguments) -> Self {
        struct Text(String);
        impl Write for Text {
            fn write_str(&mut self, more: &str) -> std::fmt::Result {
                self.0.try_reserve(more.len()).map(|()| self.0.push_str(more)).map_err(|_| std::fmt::Error)
            }
        }
        let mut text = Text(String::new());
        text.write_fmt(message).map_or(Self::HEAP_IS_FULL, |()| Self::new(kind, text.0))
    }

    /// Why the call did not succeed.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The same with more to say.
    pub(crate) fn followed_by(self, more: String) -> Self {
        Self::formatted(self.kind, format_args!("{}; {more}", self.message))
    }

    pub(crate) fn message(&self) -> &str {
        &self.message
    }
}

/// Returns an error of the named kind, with a formatted message.
macro_rules! refuse {
    ($kind:ident, $($message:tt)+) => {
        return Err($crate::error::Error::formatted($crate::error::ErrorKind::$kind, format_args!($($message)+)))
    };
}
pub(crate) use refuse;

/// Refuses an argument, such as a step or a width, that is not finite and positive.
pub(crate) fn check_positive(name: impl std::fmt::Display, value: f64) -> Result<()> {
    if !(value > 0.0 && value.is_finite()) {
        refuse!(Argument, "{name} must be a finite number above 0, not {}", Plain(value));
    }
    Ok(())
}

/// A number as a person would write it: `-1`, `0.25`, `1e-300`. It reads back to the same bits.
pub(crate) struct Plain(pub f64);

impl std::fmt::Display for Plain {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        if self.0 == 0.0 || (1e-4..1e15).contains(&self.0.abs()) {
            write!(out, "{}", self.0)
        } else {
            write!(out, "{:e}", self.0)
        }
    }
}

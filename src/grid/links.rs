//! What joins a block to the others of a larger grid.

use crate::error::{Error, ErrorKind, Result};
use std::hash::{DefaultHasher, Hash, Hasher};

/// The host's means of talking between blocks, such as MPI. Every block makes the same calls in the
/// same order, on the thread that called the solver.
pub trait Neighbours: Send + Sync {
    /// Exchanges halos along `axis` with the neighbours on the `[lower, upper]` sides that are true.
    ///
    /// The first half of `send` goes to the lower neighbour, and the second half to the upper one. The
    /// first half of `receive` comes from the lower neighbour, and the second half from the upper one.
    fn exchange(&self, axis: usize, sides: [bool; 2], send: &[f64], receive: &mut [f64]) -> Result<()>;

    /// Replaces each value with its largest over all blocks.
    fn reduce_max(&self, values: &mut [f64]) -> Result<()>;
}

/// A solver's neighbours, if it has any.
#[derive(Clone, Default)]
pub struct Links(pub Option<std::sync::Arc<dyn Neighbours>>);

impl Links {
    /// The largest of each value over all blocks, or an error on all if any has one.
    ///
    /// A block that fails keeps making the exchanges that are due until it gets here, so none waits for ever.
    pub fn reduce_max<const N: usize>(&self, own: Result<[f64; N]>) -> Result<[f64; N]> {
        let Some(neighbours) = &self.0 else { return own };
        let mut message = [0.0; 16];
        match &own {
            Ok(values) => message[1..=N].copy_from_slice(values),
            Err(error) => message[0] = f64::from(error.kind() as i32),
        }
        let reduced = neighbours.reduce_max(&mut message[..=N]);
        own.and(reduced)?;
        if message[0] != 0.0 {
            let kind = ErrorKind::from_status(message[0] as i32);
            return Err(Error::new(kind, "another block of the grid stopped: its message names the cause"));
        }
        Ok(std::array::from_fn(|i| message[i + 1]))
    }

    /// The outcome of this block, or an error on all if any has one.
    pub fn agree<T>(&self, own: Result<T>) -> Result<T> {
        self.reduce_max(own.as_ref().map(|_| []).map_err(Error::clone))?;
        own
    }

    /// The same for the arguments of a call that starts with [`Self::agree`]. A block that refuses them meets the others there.
    pub fn unless_failed<T>(&self, own: Result<T>) -> Result<T> {
        own.or_else(|error| self.agree(Err(error)))
    }

    /// Whether all blocks give the same `key`.
    pub fn are_alike(&self, key: impl Hash) -> Result<bool> {
        let mut hasher = DefaultHasher::new();
        key.hash(&mut hasher);
        let own = (hasher.finish() >> 12) as f64;
        self.reduce_max(Ok([own, -own])).map(|[most, least]| most == -least)
    }

    /// Gives every block the `values` that any has. Each holds `f64::MIN` for those that it lacks.
    pub fn share(&self, values: &mut [f64]) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), |neighbours| self.agree(neighbours.reduce_max(values)))
    }
}

//! What stands round every entry: the floating-point environment, panics, the last error, and re-entry.

use super::arguments::non_null;
use super::residence::stay_loaded;
use crate::error::{Error, ErrorKind, Result};
use crate::simd::{check_headroom, in_default_environment};
use crate::solver::{Solver, THREAD_NAME};
use libc::{c_char, c_int};
use once_cell::sync::OnceCell;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::ptr::{from_ref, null_mut};
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};
use std::sync::{Arc, PoisonError, RwLock, TryLockError, TryLockResult};

/// cbindgen:ignore
pub const MESSAGE_BYTES: usize = 512;

// Neither has a destructor, which would outlive an unloaded library.
thread_local! {
    static LAST_ERROR: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
    static IN_CALL: Cell<bool> = const { Cell::new(false) };
}

/// A solver: an equation on a grid, with its options, state and time.
pub struct catmood_solver {
    /// The lock is only ever tried, so a second call is refused and never waits.
    solver: RwLock<Solver>,
    loan: Arc<Loan>,
    /// A callback has destroyed the solver, which the call that is running must free.
    destroy_requested: AtomicBool,
}

/// The solver, while the call that holds it has lent it to its monitor. The loan is the handle's and not a thread's, since
/// MATLAB's monitors run on another thread than the call.
#[derive(Default)]
pub(super) struct Loan(RwLock<AtomicPtr<Solver>>);

impl Loan {
    /// Lets any thread read the `solver` during the `monitor`. It then waits for those that have begun.
    pub fn during<T>(&self, solver: &Solver, monitor: impl FnOnce() -> T) -> T {
        struct Recall<'a>(&'a Loan);
        impl Drop for Recall<'_> {
            fn drop(&mut self) {
                self.0.set(null_mut());
            }
        }
        let _recall = Recall(self);
        self.set(from_ref(solver).cast_mut());
        monitor()
    }

    fn set(&self, solver: *mut Solver) {
        *self.0.write().unwrap_or_else(PoisonError::into_inner).get_mut() = solver;
    }

    fn read(&self, body: impl FnOnce(&Solver) -> Result<()>) -> Result<()> {
        let lent = unless_busy(self.0.try_read())?;
        // SAFETY: `during` borrows the solver for as long as the pointer is set, and cannot return while this lock is held.
        body(unsafe { lent.load(Ordering::Relaxed).as_ref() }.ok_or_else(busy)?)
    }
}

impl catmood_solver {
    /// That of a live handle.
    pub(super) unsafe fn loan(handle: *const Self) -> Arc<Loan> {
        // SAFETY: the caller has promised that it is live.
        unsafe { (*handle).loan.clone() }
    }

    pub(super) fn new(solver: Solver) -> *mut Self {
        Box::into_raw(Box::new(Self {
            solver: RwLock::new(solver),
            loan: Arc::default(),
            destroy_requested: AtomicBool::new(false),
        }))
    }

    /// Ends a call on a live handle, whose callbacks may have destroyed it.
    unsafe fn release_if_asked(handle: *mut Self) {
        // SAFETY: the caller has promised that it is live.
        unsafe {
            if (*handle).destroy_requested.load(Ordering::SeqCst) {
                Self::release(handle);
            }
        }
    }

    /// Frees a handle, at once or when the call that is using it ends.
    pub(super) unsafe fn release(handle: *mut Self) {
        // SAFETY: the handle is NULL or live.
        let Some(shared) = (unsafe { handle.as_ref() }) else { return };
        shared.destroy_requested.store(true, Ordering::SeqCst);
        if unless_busy(shared.solver.try_write()).is_ok() {
            // SAFETY: it came from `Box::into_raw`. No call holds it, and the caller starts no more.
            drop(unsafe { Box::from_raw(handle) });
        }
    }
}

/// Runs the body of an entry, and turns its result into a status.
pub fn entry(body: impl FnOnce() -> Result<()>) -> c_int {
    if cfg!(windows) {
        stay_loaded();
    }
    in_default_environment(|| {
        silence_own_panics();
        let outer = IN_CALL.replace(true);
        let result = panic::catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|payload| {
            let cause = payload
                .downcast_ref::<&str>()
                .copied()
                .or(payload.downcast_ref::<String>().map(String::as_str));
            Err(Error::new(
                ErrorKind::Internal,
                format!("a defect in catmood, please report it: {}", cause.unwrap_or("panic")),
            ))
        });
        IN_CALL.set(outer);
        result.map_or_else(|error| remember(&error), |()| 0)
    })
}

/// An entry that makes small allocations, which Rust cannot survive the refusal of.
pub fn allocating(body: impl FnOnce() -> Result<()>) -> c_int {
    entry(|| check_headroom().and_then(|()| body()))
}

/// An entry that reads a solver, as its monitor may.
pub unsafe fn reading(handle: *const catmood_solver, body: impl FnOnce(&Solver) -> Result<()>) -> c_int {
    allocating(|| {
        // SAFETY: a handle that is not NULL is live.
        let shared = unsafe { non_null("solver", handle.cast_mut())?.as_ref() };
        let result = match unless_busy(shared.solver.try_read()) {
            Ok(solver) => body(&solver),
            // If the monitor destroys the solver, the call that has lent it frees it.
            Err(_) => return shared.loan.read(body),
        };
        // SAFETY: it is still live, since `release` finds it busy during a call.
        unsafe { catmood_solver::release_if_asked(handle.cast_mut()) };
        result
    })
}

/// An entry that changes a solver.
pub unsafe fn changing(handle: *mut catmood_solver, body: impl FnOnce(&mut Solver) -> Result<()>) -> c_int {
    // SAFETY: the handle is NULL or live, as the caller has promised.
    unsafe { computing(handle, |solver| check_headroom().and_then(|()| body(solver))) }
}

/// An entry that a host calls in its inner loop: it may change a solver, and allocates nothing of its own.
pub unsafe fn computing(handle: *mut catmood_solver, body: impl FnOnce(&mut Solver) -> Result<()>) -> c_int {
    entry(|| {
        // SAFETY: a handle that is not NULL is live.
        let shared = unsafe { non_null("solver", handle)?.as_ref() };
        let result = body(&mut *unless_busy(shared.solver.try_write())?);
        // SAFETY: it is still live, since `release` finds it busy during a call.
        unsafe { catmood_solver::release_if_asked(handle) };
        result
    })
}

fn unless_busy<Guard>(attempt: TryLockResult<Guard>) -> Result<Guard> {
    match attempt {
        Ok(guard) => Ok(guard),
        // A step changes the solver only once it has succeeded, so a panic leaves it whole.
        Err(TryLockError::Poisoned(poisoned)) => Ok(poisoned.into_inner()),
        Err(TryLockError::WouldBlock) => Err(busy()),
    }
}

fn busy() -> Error {
    let message =
        "the solver is busy: it was called from one of its own callbacks, or from two threads at once";
    Error::formatted(ErrorKind::Busy, format_args!("{message}"))
}

/// Keeps as much of the message as fits, and returns the status.
fn remember(error: &Error) -> c_int {
    let (message, mut bytes) = (error.message(), [0; MESSAGE_BYTES]);
    let len = (0..MESSAGE_BYTES).rfind(|&len| message.is_char_boundary(len)).unwrap_or(0);
    bytes[..len].copy_from_slice(&message.as_bytes()[..len]);
    LAST_ERROR.set(bytes);
    error.kind() as c_int
}

pub fn last_error() -> *const c_char {
    if cfg!(windows) {
        stay_loaded();
    }
    LAST_ERROR.with(|bytes| bytes.as_ptr().cast())
}

/// Rust prints a panic before it can be caught. This stops that for ours, and leaves a Rust host's alone.
fn silence_own_panics() {
    type Hook = Box<dyn Fn(&PanicHookInfo) + Send + Sync>;
    static EARLIER: OnceCell<Hook> = OnceCell::new();
    if std::thread::panicking() {
        return;
    }
    EARLIER.get_or_init(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(|panic| {
            if !IN_CALL.get()
                && std::thread::current().name() != Some(THREAD_NAME)
                && let Some(earlier) = EARLIER.get()
            {
                earlier(panic);
            }
        }));
        earlier
    });
}

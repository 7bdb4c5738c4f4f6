//! The user's own physics, boundaries and monitor.

use super::arguments::{self, required};
use super::guard::{catmood_solver, changing};
use crate::error::{Result, refuse};
use crate::simd::in_default_environment;
use libc::{c_int, c_void};
use std::ops::ControlFlow;

/// The flux of a custom equation along an axis (0 for x).
///
/// This and the other callbacks take a batch of n points with each component contiguous: component c of
/// point i is u[c * n + i]. The pointers hold only during the call. A callback returns 0, or anything else
/// to end the running call with CATMOOD_ERROR_CALLBACK; it must not throw or longjmp. It runs with
/// floating-point traps off, and may not call its own solver.
///
/// The flux may see predicted states that are inadmissible or not finite. It must not fail on them; any
/// result will do, NaN included.
pub type catmood_flux_fn = Option<
    unsafe extern "C" fn(axis: c_int, n: i64, u: *const f64, flux: *mut f64, user_data: *mut c_void) -> c_int,
>;

/// Bounds on the speed of every wave between the states left and right, those hidden inside a non-convex
/// flux included. It never sees an inadmissible state.
pub type catmood_speeds_fn = Option<
    unsafe extern "C" fn(
        axis: c_int,
        n: i64,
        left: *const f64,
        right: *const f64,
        slowest: *mut f64,
        fastest: *mut f64,
        user_data: *mut c_void,
    ) -> c_int,
>;

/// Finds every admissible[i] at 1, and sets it to 0 for an inadmissible state. It may see any values.
pub type catmood_admissible_fn = Option<
    unsafe extern "C" fn(n: i64, u: *const f64, admissible: *mut i32, user_data: *mut c_void) -> c_int,
>;

/// The quantities that the detectors watch, as watched[q * n + i]. Like the flux, it may see any state.
pub type catmood_watch_fn =
    Option<unsafe extern "C" fn(n: i64, u: *const f64, watched: *mut f64, user_data: *mut c_void) -> c_int>;

/// The pressure and the speed of sound, from the density, the internal energy of a unit of mass, and the mass fraction
/// of each passive scalar s, as fractions[s * n + i]. All of those are finite and the density is positive, but they may be far
/// from any state of the flow. Where it has no answer it gives NaN and returns 0; that state is then inadmissible.
pub type catmood_eos_fn = Option<
    unsafe extern "C" fn(
        n: i64,
        density: *const f64,
        energy: *const f64,
        fractions: *const f64,
        pressure: *mut f64,
        sound: *mut f64,
        user_data: *mut c_void,
    ) -> c_int,
>;

/// The source s in u_t + div f(u) = s, at the positions x[axis * n + i] and the times t[i]. Like the flux, it
/// may see any state. Positions reach into the ghost cells, and times lie within the step.
pub type catmood_source_fn = Option<
    unsafe extern "C" fn(
        n: i64,
        x: *const f64,
        t: *const f64,
        u: *const f64,
        source: *mut f64,
        user_data: *mut c_void,
    ) -> c_int,
>;

/// Fills n ghost cells, centred at x[axis * n + i], on the lower (upper = 0) or upper (1) side of an axis.
/// u comes holding the conserved states of their mirror images inside the domain.
pub type catmood_boundary_fn = Option<
    unsafe extern "C" fn(
        axis: c_int,
        upper: c_int,
        time: f64,
        n: i64,
        x: *const f64,
        u: *mut f64,
        user_data: *mut c_void,
    ) -> c_int,
>;

/// Told of each step of catmood_advance. Anything but 0 stops the run there, with CATMOOD_ERROR_CANCELLED.
/// It may make any call that takes its solver as const, and so read it, sample it and save it.
pub type catmood_monitor_fn =
    Option<unsafe extern "C" fn(time: f64, dt: f64, steps: i64, user_data: *mut c_void) -> c_int>;

/// The caller's pointer, which this library only hands back.
#[derive(Clone, Copy)]
pub(super) struct UserData(pub *mut c_void);

// SAFETY: it reaches a callback on another thread only if the caller has declared that safe, or has moved
// the solver to that thread.
unsafe impl Send for UserData {}
// SAFETY: callbacks run at the same time only if the caller has declared them thread-safe.
unsafe impl Sync for UserData {}

impl UserData {
    /// Runs a callback, undoes any change that it makes to the floating-point modes, and reads its status.
    pub fn call(self, name: &str, callback: impl FnOnce(*mut c_void) -> c_int) -> Result<()> {
        match in_default_environment(|| callback(self.0)) {
            0 => Ok(()),
            status => refuse!(Callback, "the {name} callback failed: it returned {status}"),
        }
    }
}

/// Gives a "custom" equation its flux and its wave speeds; neither may be NULL. Here and below, user_data is
/// the caller's, and must stay valid while the callback is set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_set_flux(
    solver: *mut catmood_solver,
    flux: catmood_flux_fn,
    speeds: catmood_speeds_fn,
    user_data: *mut c_void,
) -> c_int {
    let user = UserData(user_data);
    // SAFETY: the handle is NULL or live, and the batches are in standard layout with the documented sizes.
    unsafe {
        changing(solver, |solver| {
            let (flux, speeds) = (required("flux", flux)?, required("speeds", speeds)?);
            solver.set_flux(
                move |axis, u, mut f| {
                    user.call("flux", |data| {
                        flux(axis as c_int, u.ncols() as i64, u.as_ptr(), f.as_mut_ptr(), data)
                    })
                },
                move |axis, left, right, mut bounds| {
                    let (n, slowest) = (left.ncols(), bounds.as_mut_ptr());
                    user.call("speed", |data| {
                        speeds(
                            axis as c_int,
                            n as i64,
                            left.as_ptr(),
                            right.as_ptr(),
                            slowest,
                            slowest.add(n),
                            data,
                        )
                    })
                },
            )
        })
    }
}

/// Says which states of a "custom" equation are admissible. NULL admits every finite state.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_set_admissible(
    solver: *mut catmood_solver,
    admissible: catmood_admissible_fn,
    user_data: *mut c_void,
) -> c_int {
    let user = UserData(user_data);
    // SAFETY: the handle is NULL or live, and the callback gets batches of the documented layout and size.
    unsafe {
        changing(solver, |solver| match admissible {
            None => solver.clear_admissible(),
            Some(test) => solver.set_admissible(move |u, verdicts| {
                user.call("admissibility", |data| {
                    test(u.ncols() as i64, u.as_ptr(), verdicts.as_mut_ptr(), data)
                })
            }),
        })
    }
}

/// Gives the count quantities (1 to 64) that the detectors watch in a "custom" equation. NULL watches its
/// components.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_set_watch(
    solver: *mut catmood_solver,
    count: c_int,
    watch: catmood_watch_fn,
    user_data: *mut c_void,
) -> c_int {
    let user = UserData(user_data);
    // SAFETY: the handle is NULL or live, and the callback gets batches of the documented layout and size.
    unsafe {
        changing(solver, |solver| match watch {
            None => solver.clear_watch(),
            Some(watch) => {
                solver.set_watch(arguments::count("count", count.into())?, move |u, mut watched| {
                    user.call("watch", |data| watch(u.ncols() as i64, u.as_ptr(), watched.as_mut_ptr(), data))
                })
            }
        })
    }
}

/// Gives "euler" any equation of state, and sets the option "eos" to "callback". NULL takes it away, and gives
/// that option its default. The calls that set or get a state, or set an equilibrium, run it too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_set_eos(
    solver: *mut catmood_solver,
    eos: catmood_eos_fn,
    user_data: *mut c_void,
) -> c_int {
    let user = UserData(user_data);
    // SAFETY: the handle is NULL or live, and the callback gets batches of the documented layout and size.
    unsafe {
        changing(solver, |solver| match eos {
            None => solver.clear_eos(),
            Some(eos) => solver.set_eos(move |density, energy, fractions, pressure, sound| {
                let (n, pressure, sound) = (density.len() as i64, pressure.as_mut_ptr(), sound.as_mut_ptr());
                user.call("eos", |data| {
                    eos(n, density.as_ptr(), energy.as_ptr(), fractions.as_ptr(), pressure, sound, data)
                })
            }),
        })
    }
}

/// Adds a source to any equation. NULL takes it away.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_set_source(
    solver: *mut catmood_solver,
    source: catmood_source_fn,
    user_data: *mut c_void,
) -> c_int {
    let user = UserData(user_data);
    // SAFETY: the handle is NULL or live, and the callback gets batches of the documented layout and size.
    unsafe {
        changing(solver, |solver| match source {
            None => solver.clear_source(),
            Some(source) => solver.set_source(move |x, t, u, mut s| {
                user.call("source", |data| {
                    source(t.len() as i64, x.as_ptr(), t.as_ptr(), u.as_ptr(), s.as_mut_ptr(), data)
                })
            }),
        })
    }
}

/// Gives the function that fills the sides whose boundary option is "callback". NULL takes it away.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_set_boundary(
    solver: *mut catmood_solver,
    boundary: catmood_boundary_fn,
    user_data: *mut c_void,
) -> c_int {
    let user = UserData(user_data);
    // SAFETY: the handle is NULL or live, and the callback gets batches of the documented layout and size.
    unsafe {
        changing(solver, |solver| match boundary {
            None => solver.clear_boundary(),
            Some(fill) => solver.set_boundary(move |side, time, x, mut u| {
                user.call("boundary", |data| {
                    fill(
                        side.axis as c_int,
                        side.upper.into(),
                        time,
                        x.ncols() as i64,
                        x.as_ptr(),
                        u.as_mut_ptr(),
                        data,
                    )
                })
            }),
        })
    }
}

/// Gives the function that catmood_advance calls after every step. NULL takes it away.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_set_monitor(
    solver: *mut catmood_solver,
    monitor: catmood_monitor_fn,
    user_data: *mut c_void,
) -> c_int {
    let user = UserData(user_data);
    // SAFETY: the handle is NULL or live, and the monitor is a function of the documented type.
    unsafe {
        changing(solver, |own| {
            let loan = catmood_solver::loan(solver);
            match monitor {
                None => own.clear_monitor(),
                Some(monitor) => own.set_reading_monitor(move |lent, now| {
                    let call = |data| loan.during(lent, || monitor(now.time, now.dt, now.steps as i64, data));
                    user.call("monitor", call).map_or(ControlFlow::Break(()), ControlFlow::Continue)
                }),
            }
            Ok(())
        })
    }
}

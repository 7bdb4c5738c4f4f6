//! Constants are published as enums and received as `int`: a bad value in a Rust enum is undefined behaviour.

/// What every function that returns `int` returns. After any but CATMOOD_OK, catmood_last_error names the
/// cause, outputs are unwritten, and the solver is as its last whole step left it.
#[repr(C)]
pub enum catmood_status {
    /// Success.
    CATMOOD_OK = 0,
    /// A NULL pointer, a short buffer, or a value out of range.
    CATMOOD_ERROR_ARGUMENT = 1,
    /// An option is unknown, has a bad value, or contradicts another.
    CATMOOD_ERROR_OPTION = 2,
    /// A given state is not finite or not physically admissible.
    CATMOOD_ERROR_STATE = 3,
    /// The solver still lacks its state or a callback.
    CATMOOD_ERROR_NOT_READY = 4,
    /// The given time step is too long; a shorter one may succeed.
    CATMOOD_ERROR_TIME_STEP = 5,
    /// No admissible step was found, or the time step has collapsed.
    CATMOOD_ERROR_BREAKDOWN = 6,
    /// A callback failed, or returned values that cannot be used.
    CATMOOD_ERROR_CALLBACK = 7,
    /// The monitor asked to stop.
    CATMOOD_ERROR_CANCELLED = 8,
    /// Memory or threads could not be had.
    CATMOOD_ERROR_MEMORY = 9,
    /// The solver is in the middle of another call.
    CATMOOD_ERROR_BUSY = 10,
    /// A defect in this library.
    CATMOOD_ERROR_INTERNAL = 11,
    /// A file cannot be read or written, or is not what it should be.
    CATMOOD_ERROR_FILE = 12,
}

/// The variables that an array holds.
#[repr(C)]
pub enum catmood_variables {
    /// Euler: density, momenta, energy, partial densities. Shallow water: depth, discharges.
    CATMOOD_CONSERVED = 0,
    /// Euler: density, velocities, pressure, mass fractions. Shallow water: depth, velocities.
    CATMOOD_PRIMITIVE = 1,
}

/// The bits of a cell's flags: the detectors that fired in it.
#[repr(C)]
pub enum catmood_flag {
    /// The candidate was not finite.
    CATMOOD_FLAG_CAD = 1,
    /// The candidate was not physically admissible, or broke a bound.
    CATMOOD_FLAG_PAD = 2,
    /// The candidate made a new extremum.
    CATMOOD_FLAG_NAD = 4,
    /// The old state held a rough wave.
    CATMOOD_FLAG_ROUGH = 8,
    /// Its centre lies in a body, so it has no state.
    CATMOOD_FLAG_SOLID = 16,
}

/// The type of an option's value.
#[repr(C)]
pub enum catmood_type {
    /// A number.
    CATMOOD_TYPE_REAL = 0,
    /// A whole number.
    CATMOOD_TYPE_INT = 1,
    /// A word.
    CATMOOD_TYPE_TEXT = 2,
    /// A list of numbers.
    CATMOOD_TYPE_REALS = 3,
}

/// What catmood_pass starts from.
#[repr(C)]
pub enum catmood_start {
    /// A first pass, as of catmood_fluxes.
    CATMOOD_START_CAT = 0,
    /// A first pass, as of catmood_limit.
    CATMOOD_START_HOST = 1,
    /// The fluxes, levels and flags that the pass before left.
    CATMOOD_START_CONTINUE = 2,
}

//! The tests of the Rust API. They share one binary, which keeps linking short.

mod allocation;
mod beds;
mod blocks;
mod cases;
mod coefficients;
mod dimensions;
mod faults;
mod fields;
mod flows;
mod generated;
mod gravity;
mod invariance;
mod isothermal;
mod options;
mod paper;
mod physics;
mod riemann;
mod rivers;
mod robust;
mod rows;
mod stepping;
mod stiff;
mod stress;
mod support;
mod verification;

//! The tests of the Rust API. They share one binary, which keeps linking short.

mod allocation;
mod blocks;
mod cases;
mod dimensions;
mod faults;
mod flows;
mod generated;
mod invariance;
mod isothermal;
mod options;
mod paper;
mod physics;
mod riemann;
mod robust;
mod rows;
mod stepping;
mod stress;
mod support;
mod verification;

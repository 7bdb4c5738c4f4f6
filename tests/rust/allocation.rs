//! Steps and the calls for hosts allocate nothing.
#![allow(unsafe_code)]

use crate::cases::*;
use crate::host::*;
use crate::support::*;
use catmood::Equation::Euler;
use catmood::Row;
use catmood::ndarray::{Array2, Ix2, s};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are those that `System` asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the block came from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

pub fn allocations<R>(work: impl FnOnce() -> R) -> usize {
    let before = ALLOCATIONS.get();
    std::hint::black_box(work());
    ALLOCATIONS.get() - before
}

#[test]
fn a_step_allocates_nothing() {
    let blast = Shock::named("blast");
    assert!(allocations(|| blast.solver("")) > 0);
    let solvers = [
        blast.solver(""),
        blast.solver("profile=paper; cascade=full"),
        euler_by_callbacks(&blast.solver(""), ""),
        solver(Euler, &[(20, 0.0, 1.0); 2], "", lopsided_blast::<4>),
        solver(Euler, &[(12, 0.0, 1.0); 3], "", lopsided_blast::<5>),
    ];
    assert_eq!(solvers.map(|solver| allocations(|| stepped(solver, 10))), [0; 5]);
}

#[test]
fn only_the_first_row_of_a_size_allocates() {
    let mut solver = Shock::named("blast").solver("");
    let (state, mut flux) =
        (conserved(&solver).into_dimensionality::<Ix2>().unwrap(), Array2::zeros((3, 395)));
    let mut all_calls = |cells: usize| {
        let row = Row { state: state.slice(s![.., ..cells + 6]), ghosts: 3, axis: 0, dx: 1.0 };
        solver.fluxes(row, 0.01, flux.slice_mut(s![.., ..=cells])).unwrap();
        solver.limit(row, 0.01, flux.slice_mut(s![.., ..=cells])).unwrap();
        solver.detect(row, row.state).unwrap();
        solver.stable_dt(row).unwrap()
    };
    all_calls(394);
    assert_eq!(allocations(|| [394, 100, 394].map(all_calls)), 0);
}

#[test]
fn only_the_first_block_of_a_size_allocates() {
    let (mut host, state) =
        (scheme(Euler, 2, "seams=1"), padded(&rough_gas(&[20, 20], 0.0, 1.0), 12, "periodic"));
    let (rates, mut results) = (&state * 0.01, Array::zeros(vec![4, 21, 21]));
    let mut all_calls = |cells: usize| {
        let block = s![.., ..cells + 24, ..cells + 24];
        host.block_load(state.slice(block), 12, &[1.0; 2]).unwrap();
        let dt = 0.5 * host.block_stable_dt().unwrap();
        host.block_set("rates", rates.slice(block)).unwrap();
        host.block_fluxes(dt).unwrap();
        host.block_get("half_step", results.slice_mut(s![.., ..cells, ..cells])).unwrap();
        host.block_set("flux_x", results.slice(s![.., ..=cells, ..cells])).unwrap();
        host.block_set("flux_y", results.slice(s![.., ..cells, ..=cells])).unwrap();
        host.block_limit(dt).unwrap();
    };
    (0..2).for_each(|_| all_calls(20));
    assert_eq!(allocations(|| [20, 7, 20].map(all_calls)), 0);
}

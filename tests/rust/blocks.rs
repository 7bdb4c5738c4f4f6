//! Blocks of one grid, each on a thread of its own.

use crate::cases::*;
use crate::support::*;
use catmood::Equation::Euler;
use catmood::ndarray::{ArrayD, Axis, Slice};
use catmood::{Error, ErrorKind, Neighbours, Result, Solver, Variables};
use std::sync::{Arc, Barrier, Mutex};

/// A ring of blocks along one axis, which pin their messages to a board.
struct Ring {
    rank: usize,
    board: Arc<(Barrier, Mutex<Vec<Vec<f64>>>)>,
}

impl Ring {
    fn gather(&self, own: &[f64]) -> Vec<Vec<f64>> {
        let (barrier, board) = &*self.board;
        board.lock().unwrap()[self.rank] = own.to_vec();
        barrier.wait();
        let all = board.lock().unwrap().clone();
        barrier.wait();
        all
    }
}

impl Neighbours for Ring {
    fn exchange(&self, _: usize, _: [bool; 2], send: &[f64], receive: &mut [f64]) -> Result<()> {
        let (all, half) = (self.gather(send), send.len() / 2);
        receive[..half].copy_from_slice(&all[(self.rank + all.len() - 1) % all.len()][half..]);
        receive[half..].copy_from_slice(&all[(self.rank + 1) % all.len()][..half]);
        Ok(())
    }

    fn reduce_max(&self, values: &mut [f64]) -> Result<()> {
        for other in self.gather(values) {
            values.iter_mut().zip(other).for_each(|(value, other)| *value = value.max(other));
        }
        Ok(())
    }
}

/// Holds twelve steps of some `flows`, which take more options, to the same bits.
pub fn assert_threads_blocks_and_a_restart_agree<const N: usize>(flows: impl Fn(&str) -> [Solver; N]) {
    let [whole, threaded] =
        ["", "threads=3"].map(|more| flows(more).map(|flow| conserved(&stepped(flow, 12))));
    assert!(whole == threaded);
    for (n, (flow, whole)) in flows("").into_iter().zip(whole).enumerate() {
        for cut in [[0, 3], [1, 2]] {
            let joined = in_blocks(&flow, cut, |_, block| {
                (0..12).for_each(|_| _ = block.step(f64::INFINITY).unwrap())
            });
            assert!(joined == whole, "flow {n}, cut {cut:?}");
        }
        let flow = stepped(flow, 5);
        assert!(conserved(&stepped(restarted(&flow), 7)) == whole, "flow {n}");
        assert!(conserved(&stepped(reloaded(&flow), 7)) == whole, "flow {n}");
    }
}

/// Cuts `whole` along `axis`, runs `work` on each block, and joins the states.
pub fn in_blocks(
    whole: &Solver,
    [axis, count]: [usize; 2],
    work: impl Fn(usize, &mut Solver) + Sync,
) -> ArrayD<f64> {
    let (board, global) = (Arc::new((Barrier::new(count), Mutex::new(vec![vec![]; count]))), whole.cells());
    let block = |rank: usize| {
        let (mut cells, mut offset) = (global.to_vec(), vec![0; global.len()]);
        let own = rank * cells[axis] / count..(rank + 1) * cells[axis] / count;
        (cells[axis], offset[axis]) = (own.len(), own.start);
        let (mut solver, own) = (with_options_of(whole, &cells), Slice::from(own));
        solver.set_block(global, &offset, Ring { rank, board: board.clone() }).unwrap();
        copy_faces(whole, &mut solver);
        for (name, values) in fields(whole) {
            solver.set_field(name, values.slice_axis(Axis(1 + axis), own)).unwrap();
        }
        solver.set_state(Variables::Conserved, conserved(whole).slice_axis(Axis(1 + axis), own)).unwrap();
        solver
    };
    let parts: Vec<_> = std::thread::scope(|scope| {
        let work = &work;
        let start = |(rank, mut solver)| {
            scope.spawn(move || {
                work(rank, &mut solver);
                conserved(&solver)
            })
        };
        let threads: Vec<_> = (0..count).map(block).enumerate().map(start).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    catmood::ndarray::concatenate(Axis(1 + axis), &parts.iter().map(|part| part.view()).collect::<Vec<_>>())
        .unwrap()
}

#[test]
fn blocks_have_the_bits_of_one_grid() {
    fn compare<const M: usize>(cells: &[usize], options: &str) {
        let axes: Vec<_> = cells.iter().map(|&cells| (cells, 0.0, 1.0)).collect();
        let start = || solver(Euler, &axes, options, lopsided_blast::<M>);
        let serial = conserved(&advanced(start(), 0.03));
        for cut in (0..cells.len()).flat_map(|axis| [2, 3, 5].map(|count| [axis, count])) {
            let joined = in_blocks(&start(), cut, |_, solver| solver.advance(0.03).unwrap());
            assert!(joined == serial, "{cells:?}, {options}, cut {cut:?}");
        }
    }
    for options in ["boundary=periodic", "boundary=wall; splitting=strang", "profile=paper"] {
        compare::<3>(&[120], options);
        compare::<4>(&[31, 22], options);
    }
    for options in ["boundary=periodic", "boundary=wall; order=8", "splitting=strang"] {
        compare::<5>(&if options.contains('8') { [20; 3] } else { [15, 16, 17] }, options);
    }
}

#[test]
fn an_error_in_one_block_comes_back_from_all() {
    let whole = solver(Euler, &[(60, 0.0, 1.0)], "", lopsided_blast::<3>);
    in_blocks(&whole, [0, 3], |rank, solver| {
        let failing = move |t: f64| rank == 1 && t > 0.01;
        let outcome = move |t| if failing(t) { Err(Error::new(ErrorKind::Callback, "late")) } else { Ok(()) };
        solver.set_source(move |_, t, _, mut s| outcome(t[0]).map(|()| s.fill(0.0))).unwrap();
        assert_refused(
            solver.advance(1.0),
            ErrorKind::Callback,
            if rank == 1 { "late" } else { "another block" },
        );
    });
    in_blocks(&whole, [0, 2], |rank, solver| {
        solver.set("gamma", 1.4 + rank as f64).unwrap();
        assert_refused(solver.advance(1.0), ErrorKind::Option, "differ");
    });
    in_blocks(&whole, [0, 2], |rank, solver| {
        stretch(solver, 0, |x| x.powf(1.0 + 0.1 * rank as f64));
        assert_refused(solver.advance(1.0), ErrorKind::Option, "differ");
    });
    in_blocks(&with_field(whole, "potential", |x| [x[0]]), [0, 2], |rank, solver| {
        if rank == 1 {
            solver.clear_field("potential").unwrap();
        }
        assert_refused(solver.advance(1.0), ErrorKind::Option, "their fields");
    });
}

#[test]
fn blocks_thinner_than_the_stencil_are_refused() {
    let whole = solver(Euler, &[(8, 0.0, 1.0)], "", lopsided_blast::<3>);
    in_blocks(&whole, [0, 4], |_, solver| {
        assert_refused(solver.advance(1.0), ErrorKind::Option, "fewer blocks")
    });
}

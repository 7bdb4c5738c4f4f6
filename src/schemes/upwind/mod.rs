//! The two lower rungs of a law that knows its waves.
//!
//! The middle rung traces each wave from the two cells to their face, half a step on, and solves the Riemann
//! problem there. The last rung solves it between the cells themselves. Both work in primitive variables, with
//! the vectors turned to the face.

mod bed;
mod falling;
mod fractions;
mod slow_shock;
mod stencils;

use super::barrier::Swirl;
use super::cleaning::{powell, share, write_flux};
use super::curved::Shapes;
use super::host::note_velocity;
use super::{Context, Direction, Gathered, Packed, Plan, Rung, Sweep};
use crate::error::Result;
use crate::grid::Runs;
use crate::law::{Batch, Points, PointsMut, Spacing, State, Stencil, System, Tuning, Waves, two_waves};
use crate::simd::{Isa, Lanes, Mask, each, inlined, vectorised};
use stencils::{Cells, Stencils};

/// The rows of the notes. The first is the share of a strong shock in the cell.
const SHOCK: usize = 0;
/// Its density after the other directions and the source have had half a step.
const DENSITY: usize = 1;
/// For a layer: the rise of g·b to the edge, and what that adds to the flux.
const LIFT: usize = 2;
const PUSH: usize = 3;
/// The square of its swirl after that half step.
const SWIRL: usize = 4;

pub struct Upwind<S, L, const M: usize> {
    stencils: Stencils,
    riemann: Riemann<S, L, M>,
}

struct Riemann<S, L, const M: usize> {
    simd: S,
    system: System<L, M>,
    /// The last rung has none.
    tuning: Option<Tuning>,
    /// The state on each side of the faces, and what else is known of that side's cell.
    edges: [Batch; 2],
    notes: [Batch; 2],
    /// The normal magnetic field and ψ on the faces, in their rows.
    met: Batch,
    flux: Batch,
}

impl<S: Isa, L: Waves<M>, const M: usize> Upwind<S, L, M> {
    pub fn boxed(
        simd: S,
        system: System<L, M>,
        plan: &Plan,
        tuning: Option<Tuning>,
    ) -> Result<Box<dyn Rung>> {
        // Few enough faces that their stencils stay in the cache.
        const FACES: usize = 96;
        let (rows, batch) = (system.layout.rows(), |rows| Batch::new(rows, FACES));
        let riemann = Riemann {
            simd,
            system,
            tuning,
            edges: [batch(M)?, batch(M)?],
            notes: [batch(5)?, batch(5)?],
            met: batch(M)?,
            flux: batch(system.layout.face_rows())?,
        };
        Gathered::boxed(Self { stencils: Stencils::new(rows, FACES)?, riemann }, plan, FACES)
    }
}

impl<S: Isa, L: Waves<M>, const M: usize> Riemann<S, L, M> {
    /// Fills the edges of the cells on one side of the faces.
    fn trace(&mut self, cells: &Cells, (tuning, cleaning): (Tuning, f64), side: usize) {
        let (simd, system, mut edges) = (self.simd, self.system, self.edges[side].resized(cells.len));
        let (points, sign, mut notes) =
            (cells.line(side), [1.0, -1.0][side], self.notes[side].resized(cells.len));
        let potential = system.layout.potential;
        vectorised!(simd, {
            let (system, law) = (system, system.law);
            for at in (0..cells.len).step_by(S::LANES) {
                let read = inlined!(|cell: Points| system.read(inlined!(|row| cell.load(simd, row, at))));
                let mut line: [_; 5] = each(inlined!(|j: usize| read(points[j])));
                let (own, zero) = (line[2], simd.splat(0.0));

                // What the other directions and the source do to the cell in half a step.
                let (mut changes, mut shock, mut varies) = ([[zero; M]; 2], zero, zero.is_positive());
                for (change, across) in changes.iter_mut().zip(cells.across(side)) {
                    let [below, above] = [read(across.cells[0]), read(across.cells[1])];
                    if System::<L, M>::VECTOR_LEN > 1 {
                        let [from, to] = across.cells;
                        let drop = from.load(simd, 1 + across.axis, at) - to.load(simd, 1 + across.axis, at);
                        shock = shock.max(law.shock([below, above], drop, &tuning));
                    }
                    if across.ratio > 0.0 {
                        for c in 0..System::<L, M>::ACTIVE {
                            varies = varies | !(below[c].equals(own[c]) & above[c].equals(own[c]));
                        }
                        *change = Self::drift(
                            &law,
                            [below, own, above],
                            across.axis,
                            cells.spacing_across(simd, side, across, at),
                        );
                    }
                }
                let limiter = cells.limiter(tuning, cells.leading_spacing(simd, side, at), !varies);
                let mut moved = each(inlined!(|c: usize| own[c] + (changes[0][c] + changes[1][c])));
                if let Some(gains) = cells.gains(side) {
                    let mut gain = [zero; M];
                    for c in 0..System::<L, M>::ACTIVE {
                        gain[c] = gains.load(simd, c, at);
                    }
                    // The waves are those of Powell's form. What a change in area adds to his terms shows in ψ.
                    if let Some(psi) = System::<L, M>::CLEANING {
                        let (u, share) = (law.conserved(own), gain[psi] * (1.0 / cleaning));
                        powell(
                            &system.layout,
                            inlined!(|row: usize| u[row]),
                            inlined!(|row: usize, term| gain[row] = share.mul_add(term, gain[row])),
                        );
                    }
                    let change = law.primitive_change(law.conserved(own), gain);
                    moved = each(inlined!(|c: usize| moved[c] + change[c]));
                }
                let mut unloading = zero;
                if let (Some(pressure), Some(potential)) = (System::<L, M>::PRESSURE, potential) {
                    let fall = falling::Fall::of(simd, cells, [potential.row, pressure], side, at);
                    for j in 0..5 {
                        line[j][pressure] = line[j][pressure] + own[0] * fall.bends[j];
                    }
                    for axis in 0..System::<L, M>::VECTOR_LEN {
                        moved[1 + axis] = moved[1 + axis] + fall.kicks[axis];
                    }
                    unloading = own[0] * limiter.spacing.even([fall.bends[3]; 4])[2] * 0.5;
                }
                let moved = Self::is_in_domain(moved).select_each(moved, own);
                let mut edge =
                    law.trace(&Stencil { cells: line, own: moved, axis: cells.normal.axis, sign }, &limiter);
                if let Some(pressure) = System::<L, M>::PRESSURE {
                    edge[pressure] = edge[pressure] - unloading;
                }
                let edge = Self::is_in_domain(edge).select_each(edge, own);
                for c in 0..M {
                    edges.store(c, at, edge[c]);
                }
                notes.store(SHOCK, at, shock);
                notes.store(DENSITY, at, moved[0]);
                if const { System::<L, M>::VECTOR_LEN > 1 } && cells.shape.barrier.swirl == Swirl::Weighed {
                    let way = own[1] * limiter.spacing.ratio * (sign * -0.5);
                    let slope = inlined!(|c: usize| limiter.spacing.limited_slope(
                        own[c] - line[1][c],
                        line[3][c] - own[c],
                        2.0
                    ));
                    let later = inlined!(|c: usize| slope(c).mul_add(way, moved[c]));
                    notes.store(SWIRL, at, system.layout.swirl_squared(cells.normal.axis, later));
                }
            }
        });
    }

    /// −Δt/2 · A(w) ∂w along another direction.
    #[inline(always)]
    fn drift(
        law: &L,
        [below, own, above]: [State<S, M>; 3],
        axis: usize,
        spacing: Spacing<S>,
    ) -> State<S, M> {
        let slope = inlined!(|c: usize| spacing.limited_slope(own[c] - below[c], above[c] - own[c], 2.0)
            * (spacing.ratio * -0.5));
        let turn = inlined!(|values| match axis {
            1 => System::<L, M>::turn(values, 1),
            _ => System::<L, M>::turn(values, 2),
        });
        turn(law.drift(turn(own), turn(each(slope)), System::<L, M>::turned_axis(axis)))
    }

    #[inline(always)]
    fn is_in_domain(w: State<S, M>) -> Mask<S> {
        let mut inside = w[0].is_finite();
        for c in 0..System::<L, M>::ACTIVE {
            inside = inside & w[c].is_finite() & w[c].splat(System::<L, M>::LEAST[c]).le(w[c]);
        }
        inside
    }

    /// Fills `self.flux` from the edges.
    fn solve_riemann(&mut self, sweep: &Sweep, cells: &Cells) {
        let (mut met, cleaning) = (self.met.resized(cells.len), sweep.cleaning.speed);
        let (simd, system, tuning, mut fluxes) =
            (self.simd, self.system, self.tuning, self.flux.resized(cells.len));
        let (edges, line, axis) = (self.edges.each_ref().map(Batch::points), cells.along, cells.normal.axis);
        let (notes, is_level) = (self.notes.each_ref().map(Batch::points), system.layout.surface().is_none());
        vectorised!(simd, {
            let (system, law) = (system, system.law);
            for at in (0..cells.len).step_by(S::LANES) {
                let cell = inlined!(|j: usize| system.read(inlined!(|row| line[j].load(simd, row, at))));
                let edge = inlined!(|side: usize| each(inlined!(|c: usize| edges[side].load(simd, c, at))));
                let mut states: [State<S, M>; 2] = [edge(0), edge(1)];
                let (on_face, surplus) = share::<S, L, M>(&mut states, tuning.is_none());
                for (row, value) in
                    [System::<L, M>::MAGNETIC, System::<L, M>::CLEANING].into_iter().zip(on_face)
                {
                    let Some(row) = row else { continue };
                    met.store(row, at, value);
                }
                let safe = if tuning.is_some() { None } else { law.safe_flux(states) };
                let mut flux = if let Some(safe) = safe { safe } else { law.godunov(states, axis) };

                let mut damping = law.vacuum(states);
                if let Some(tuning) = tuning.filter(|_| System::<L, M>::VECTOR_LEN > 0) {
                    let shock = inlined!(|j: usize| law.shock(
                        [cell(j), cell(j + 2)],
                        cell(j)[1] - cell(j + 2)[1],
                        &tuning
                    ));
                    let along = (!law.is_contact([cell(2), cell(3)])).then(shock(1).max(shock(2)));
                    damping = damping
                        .max(along)
                        .max(notes[0].load(simd, SHOCK, at).max(notes[1].load(simd, SHOCK, at)));
                }
                if System::<L, M>::VECTOR_LEN > 0 && damping.is_positive().any() {
                    flux = mix(
                        flux,
                        damping,
                        two_waves(&law, [law.conserved(states[0]), law.conserved(states[1])]),
                    );
                }
                if let Some(tuning) = tuning.filter(|_| System::<L, M>::VECTOR_LEN > 0 && is_level) {
                    let strength = law.shock([cell(0), cell(5)], cell(0)[1] - cell(5)[1], &tuning);
                    if strength.is_positive().any() {
                        let ratio = cells.spacing(simd, 0, at).ratio.max(cells.spacing(simd, 1, at).ratio);
                        flux = slow_shock::blend(&law, each(cell), ratio, strength, flux);
                    }
                }
                if let (Some(_), Some(energy)) = (System::<L, M>::CLEANING, System::<L, M>::PRESSURE) {
                    flux[energy] = flux[energy] + surplus * cleaning;
                }
                for c in 0..System::<L, M>::ACTIVE {
                    fluxes.store(c, at, flux[c]);
                }
            }
        });
        write_flux(sweep, met.points(), fluxes);
    }

    /// Adds the push of a curved cell's other walls.
    fn push_walls(&mut self, cells: &Cells) {
        let (simd, system, mut flux) = (self.simd, self.system, self.flux.points_mut());
        let edges = self.edges.each_ref().map(Batch::points);
        vectorised!(simd, {
            for at in (0..cells.len).step_by(S::LANES) {
                let pressures = each(inlined!(|side: usize| {
                    let w = each(inlined!(|c: usize| edges[side].load(simd, c, at)));
                    let u = system.law.conserved(w);
                    // As the Riemann solver has it, so that a flow in r alone stays so to the bit.
                    let flux = system.law.normal_stress(w);
                    cells.shape.pressure(
                        (&system.layout, cells.normal.axis),
                        flux,
                        inlined!(|row: usize| u[row]),
                    )
                }));
                cells.shape.push_walls(&system.layout, pressures, (&mut flux, at));
            }
        });
    }
}

/// Goes a `share` of the way from one flux to another.
#[inline(always)]
fn mix<S: Isa, const M: usize>(flux: State<S, M>, share: Lanes<S>, other: State<S, M>) -> State<S, M> {
    share.is_positive().select_each(each(inlined!(|c: usize| flux[c] + share * (other[c] - flux[c]))), flux)
}

impl<S: Isa, L: Waves<M>, const M: usize> Packed for Upwind<S, L, M> {
    fn is_last(&self) -> bool {
        self.riemann.tuning.is_none()
    }

    fn solve(
        &mut self,
        context: &mut Context,
        direction: Direction,
        faces: &Runs,
        shapes: &mut Shapes,
    ) -> Result<PointsMut<'_>> {
        let sweep = context.sweep;
        self.riemann.system = self.riemann.system.cleaned_at(sweep.cleaning.speed);
        let riemann @ &mut Riemann { simd, system, tuning, .. } = &mut self.riemann;
        let cells =
            self.stencils.gather(context, (direction, faces, shapes), tuning.is_some(), &|mut cells| {
                vectorised!(simd, {
                    let (system, mut cells) = (system, cells.reborrow());
                    for at in (0..cells.len).step_by(S::LANES) {
                        let u = system.read(inlined!(|row| cells.load(simd, row, at)));
                        let w = system.law.primitive(u);
                        let rows = system.read(inlined!(|row| row));
                        for c in 0..M {
                            cells.store(rows[c], at, w[c]);
                        }
                        for c in system.layout.fractions() {
                            cells.store(c, at, cells.load(simd, c, at) / u[0]);
                        }
                    }
                })
            })?;
        let layout = &system.layout;
        let is_pulled = cells.shape.is_pulled(layout);
        for side in 0..2 {
            match (tuning, layout.surface()) {
                (Some(tuning), None) => riemann.trace(&cells, (tuning, sweep.cleaning.speed), side),
                (Some(tuning), Some(_)) => bed::trace(
                    simd,
                    layout,
                    &cells,
                    (tuning, side),
                    [&mut riemann.edges[side], &mut riemann.notes[side]],
                ),
                (None, _) => {
                    let (own, mut edges) = (cells.along[2 + side], riemann.edges[side].resized(cells.len));
                    let rows = system.read(|row| row).into_iter().enumerate();
                    rows.for_each(|(c, row)| edges.row(c).copy_from_slice(own.row(row)));
                    let mut notes = riemann.notes[side].resized(cells.len);
                    notes.row(DENSITY).copy_from_slice(own.row(0));
                    [LIFT, PUSH].into_iter().for_each(|row| notes.row(row).fill(0.0));
                }
            }
        }
        if layout.surface().is_some() {
            bed::level(simd, layout, (&cells, tuning.is_none()), &mut riemann.edges, &mut riemann.notes);
        } else if is_pulled && tuning.is_none() && !cells.instant {
            falling::kick(simd, layout, &cells, &mut riemann.edges);
        }
        riemann.solve_riemann(sweep, &cells);
        let edges = riemann.edges.each_ref().map(Batch::points);
        note_velocity(layout, riemann.flux.points_mut(), &|side, face| edges[side].get(1, face));
        if const { System::<L, M>::VECTOR_LEN > 0 } && layout.is_bent(direction.axis) {
            riemann.push_walls(&cells);
        }
        if is_pulled {
            falling::make_two_sided(
                simd,
                layout,
                &cells,
                tuning.is_none(),
                [&riemann.edges, &riemann.notes],
                riemann.flux.points_mut(),
            );
        }
        if system.layout.passive > 0 {
            fractions::carry(simd, &system.layout, &cells, tuning, riemann.flux.points_mut());
        }
        Ok(riemann.flux.points_mut())
    }
}

//! Curved and stretched grids in the recursion.
//!
//! With the area s and the width w of each point, the recursion and its face flux take sF in place of F:
//!
//! ```text
//! U_{k+1} = −Δt/(sw) · D (sF_k) / (k + 1) + T_k
//! ```
//!
//! A momentum along an arc takes the area times the arm, so that angular momentum is conserved. The flux of the normal
//! momentum is split: its [inertia](crate::law::Layout::inertia) goes with the area, and the rest is a pressure.

use super::pairs::{MirrorPairs, Sums};
use super::stencils::{Arrays, FaceRow, Strided};
use super::weights::{Weights, slope};
use super::{Cat, Line, MAX_ORDER, Terms, filled, swirl};
use crate::error::Result;
use crate::grid::{CLOSURE, Ruler, Table, shifted};
use crate::law::{Layout, Weight};
use crate::simd::{Isa, Lanes, Number, WIDEST, inlined, product, remainder, vectorised, with_constant};

/// The ways to weigh a flux.
const BY_AREA: usize = Weight::Area as usize;
const BY_LEVER: usize = Weight::Lever as usize;
const BY_ARM: usize = Weight::Arm as usize;
const PLAINLY: usize = Weight::Plain as usize;

/// What [`Ruler::faces_to_axis`] says of a face.
type ToAxis = [Option<(usize, bool)>; 2];

/// The metric on a vector of stencils, and the sums that are taken with it.
#[derive(Clone)]
pub struct Frame<S: Isa> {
    /// Each way's weight at each point, and 1 over that and the length of the cell.
    weights: [Terms<S>; 3],
    inverses: [Terms<S>; 4],
    /// 1 over the mean area of the two cells of the face.
    sections: [Lanes<S>; 2],
    /// What the face weights gain near a cylinder's axis or a pole, for each count of pairs.
    is_near_axis: bool,
    closure: [Terms<S>; MAX_ORDER / 2],
    /// The faces that those were worked out for.
    closed: [ToAxis; WIDEST],
    /// The velocities that the inertia is made of, and 1/ρ; its last term, and its face flux.
    velocities: Vec<Line<S>>,
    per_density: Terms<S>,
    inertias: Terms<S>,
    inertia: Lanes<S>,
    fluxes: Vec<Lanes<S>>,
}

impl<S: Isa> Frame<S> {
    #[inline(never)]
    pub fn new(simd: S, layout: &Layout) -> Result<Self> {
        let (zero, ones) = (simd.splat(0.0), [simd.splat(1.0); MAX_ORDER]);
        Ok(Self {
            weights: [ones; 3],
            inverses: [ones; 4],
            sections: [zero; 2],
            is_near_axis: false,
            closure: [[zero; _]; _],
            closed: [[None; 2]; _],
            velocities: filled([ones; _], layout.vector_len * usize::from(layout.is_bent(0)))?,
            per_density: ones,
            inertias: ones,
            inertia: zero,
            fluxes: filled(zero, layout.components())?,
        })
    }

    /// 1 over the length of each point's cell.
    #[inline(always)]
    pub fn scales(&self) -> &Terms<S> {
        &self.inverses[PLAINLY]
    }

    /// Starts on the stencils of N points round a vector of faces.
    #[inline(never)]
    pub fn place<const N: usize>(
        &mut self,
        simd: S,
        ruler: Ruler,
        (faces, x): (&FaceRow, usize),
        arrays: &Arrays,
    ) {
        let (face, layout, axis) = (shifted(faces.first, 0, x as isize), arrays.layout, arrays.axis);
        let first = shifted(face, ruler.side, -(N as isize) / 2);
        vectorised!(simd, {
            self.inertia = simd.splat(0.0);
            self.fluxes.fill(self.inertia);
            if ruler.is_surveyed() {
                for j in 0..N {
                    let scales = ruler.own(Table::PerWidth, shifted(first, ruler.side, j as isize));
                    self.inverses[PLAINLY][j] = scales.load(simd, 0);
                }
                return;
            }
            let arc = ruler.scaled(Table::One, face).load(simd, 0);
            let read =
                inlined!(|table: Table, values: &mut [Lanes<S>], from: usize, scale: Option<Lanes<S>>| {
                    let (table, len) = (&ruler.table(table, first)[from..][..N + WIDEST], values.len());
                    for j in 0..len {
                        values[j] = match (ruler.side, scale) {
                            (0, _) => simd.load(table, j),
                            (_, Some(scale)) => scale * table[j],
                            (_, None) => simd.splat(table[j]),
                        };
                    }
                });
            read(Table::PerWidth, &mut self.inverses[PLAINLY][..N], 0, Some(arc));
            if layout.is_bent(axis) {
                read(Table::Weight, &mut self.weights[BY_AREA][..N], 0, None);
                read(Table::PerWeight, &mut self.inverses[BY_AREA][..N], 0, Some(arc));
                read(Table::PerSection, &mut self.sections, N / 2 - 1, None);
            }
            if !layout.swirls(axis).is_empty() {
                read(Table::Lever, &mut self.weights[BY_LEVER][..N], 0, None);
                read(Table::PerLever, &mut self.inverses[BY_LEVER][..N], 0, Some(arc));
            }
            if layout.magnetic.is_some() && layout.swirls(axis).len() > 1 {
                read(Table::Arm, &mut self.weights[BY_ARM][..N], 0, None);
                read(Table::PerRing, &mut self.inverses[BY_ARM][..N], 0, None);
            }
        });
        self.is_near_axis = layout.is_bent(axis) && ruler.faces_to_axis(face) != [None; 2];
        if self.is_near_axis {
            self.close(simd, N, |lane| ruler.faces_to_axis(shifted(face, 0, lane as isize)));
        }
    }

    /// The first cells at an axis have the volumes νsw. So face f takes Σ_{i≥f} (1 − ν_i) ∂(sF)_i more, which leaves
    /// their update as it would be with no axis there. The axis itself is then left with next to nothing but what goes
    /// straight across it, which is the odd part of sF; and it keeps only that.
    #[inline(never)]
    fn close(&mut self, simd: S, order: usize, ends: impl Fn(usize) -> ToAxis) {
        let gain = |points: usize, (face, is_closed): (usize, bool), j: usize| {
            let cells = face..if is_closed { CLOSURE.len().min(face + points / 2) } else { 0 };
            let gain =
                |j| cells.clone().map(|i| CLOSURE[i] * slope(points, points / 2 + i - face, j)).sum::<f64>();
            let (image, weights) = (points - 1 - j, &Weights::of_order(points).face);
            if face > 0 { gain(j) } else { 0.5 * (gain(j) - gain(image)) - weights[j.min(image)] }
        };
        let ends: [_; WIDEST] =
            std::array::from_fn(|lane| if lane < S::LANES { ends(lane) } else { [None; 2] });
        if std::mem::replace(&mut self.closed, ends) == ends {
            return;
        }
        for (points, j) in (2..=order).step_by(2).flat_map(|points| (0..points).map(move |j| (points, j))) {
            let lanes = ends.map(|[lower, upper]| {
                lower.map_or(0.0, |end| gain(points, end, j))
                    + upper.map_or(0.0, |end| gain(points, end, points - 1 - j))
            });
            self.closure[points / 2 - 1][j] = simd.load(&lanes, 0);
        }
    }

    /// One term on 2P points, weighed in some `way`.
    #[inline(always)]
    fn weighed<const P: usize>(&self, (way, margin): (usize, usize), f: &Terms<S>) -> MirrorPairs<S, P> {
        let weights = &self.weights[way.min(BY_ARM)];
        MirrorPairs::of(inlined!(|j: usize| f[margin + j] * weights[margin + j]))
    }

    /// What the closure adds to a face flux near the axis.
    #[inline(never)]
    fn closing(&self, (cat, k, sums): (Cat, usize, &Sums), way: usize, f: &[Lanes<S>]) -> Lanes<S> {
        let (points, mut gain) = (cat.points(k), f[0].splat(0.0));
        vectorised!(gain.simd(), {
            for (j, &weight) in points.clone().zip(&self.closure[points.len() / 2 - 1]) {
                gain = (f[j] * self.weights[way][j]).mul_add(weight, gain);
            }
            gain * sums.share
        })
    }

    /// Adds a term to a face `flux`, by the area.
    #[inline(always)]
    pub fn carry(&self, term @ (cat, k, sums): (Cat, usize, &Sums), f: &[Lanes<S>], flux: &mut Lanes<S>) {
        let (margin, areas) = (cat.points(k).start, &self.weights[BY_AREA]);
        let weighed = inlined!(|j: usize| f[margin + j] * areas[margin + j]);
        with_constant!(P = cat.points(k).len() / 2, [1 2 3 4 5], *flux = MirrorPairs::<S, P>::of(weighed).averaged(sums, *flux));
        if self.is_near_axis {
            *flux = *flux + self.closing(term, BY_AREA, f);
        }
    }

    /// Term k of the [inertia](Layout::inertia) on 2P points.
    #[inline(always)]
    fn take_inertia<const P: usize>(&mut self, (k, margin): (usize, usize), arrays: &Arrays, u: &[Line<S>]) {
        let (swirls, density) = (arrays.layout.swirls(arrays.axis), &u[0]);
        let share = if arrays.layout.arc_count(arrays.axis) == 1 { -1.0 } else { -0.5 };
        let [normal, arcs @ ..] = &mut self.velocities[..] else { return };
        let ram = inlined!(|velocity: &mut Line<S>, momentum: &Line<S>, per_density: Lanes<S>, j: usize| {
            velocity[j][k] = remainder(k, momentum[j][k], &density[j], &velocity[j]) * per_density;
            product(k, &momentum[j], &velocity[j])
        });
        for j in margin..margin + 2 * P {
            if k == 0 {
                self.per_density[j] = density[j][0].splat(1.0).over_or_zero(density[j][0]);
            }
            self.inertias[j] = ram(normal, &u[1], self.per_density[j], j);
        }
        for (velocity, momentum) in arcs.iter_mut().zip(&u[swirls]) {
            for j in margin..margin + 2 * P {
                self.inertias[j] =
                    self.inertias[j].plus(share, ram(velocity, momentum, self.per_density[j], j));
            }
        }
        if let Some(first) = arrays.layout.magnetic {
            for j in margin..margin + 2 * P {
                let tension =
                    inlined!(|row: usize| product(k, &u[first + row - 1][j], &u[first + row - 1][j]));
                self.inertias[j] = self.inertias[j] - arrays.layout.beyond_arcs(arrays.axis, 1, tension);
            }
        }
    }

    /// [`super::stencils::advance`] for the components from the `first` on, whose term k is on N = 2P points.
    #[inline(always)]
    pub fn advance<const P: usize, const N: usize>(
        &mut self,
        (cat, k): (Cat, usize),
        (faces, x): (&FaceRow, usize),
        arrays: &Arrays,
        (first, f): (usize, &[Terms<S>]),
        u: &mut [Line<S>],
    ) {
        let (k, layout, axis, simd) = (k.min(MAX_ORDER - 1), arrays.layout, arrays.axis, self.inertia.simd());
        let (margin, next, sums) =
            (cat.points(k).start.min(MAX_ORDER - N), (k + 1).min(MAX_ORDER - 1), &arrays.sums[k]);
        let (skipped, points) = (cat.points(k + 1).start - margin, cat.points(k + 1).len());
        let drive = match arrays.drive.as_ref().filter(|_| points > 0) {
            Some(drive) => (drive[k], faces.drive[k].wrapping_add(x)),
            None => (Strided::ZEROS, 0),
        };
        let drive = drive.0.stencil::<S, N>(simd, drive.1, points.max(1), layout.components());
        let (is_bent, is_pushed) = (layout.is_bent(axis), first == 0 && layout.is_pushed(axis));
        if is_pushed {
            self.take_inertia::<P>((k, margin), arrays, u);
        }
        for (c, (f, u)) in (first..).zip(f.iter().zip(u.iter_mut())) {
            let (row, is_normal) = (layout.turned(axis, c), is_pushed && c == 1);
            let way = if is_bent { layout.weight(axis, row) as usize } else { PLAINLY };
            let carried = if is_normal { &self.inertias } else { f };
            let values = if way != PLAINLY {
                self.weighed::<P>((way, margin), carried)
            } else {
                MirrorPairs::new(&f[margin..])
            };
            let inverses = &self.inverses[way];
            let put = inlined!(|j: usize, change: Lanes<S>| u[margin + j][next] =
                change.mul_add(inverses[margin + j], drive(j - skipped, row)));
            values.differenced(sums, skipped, put);
            let mut flux = values.averaged(sums, if is_normal { self.inertia } else { self.fluxes[c] });
            if self.is_near_axis && way != PLAINLY {
                flux = flux + self.closing((cat, k, sums), way, carried);
            }
            if is_normal {
                let pressures =
                    MirrorPairs::<S, P>::of(inlined!(|j: usize| f[margin + j] - self.inertias[margin + j]));
                let scales = &self.inverses[PLAINLY];
                let put = inlined!(|j: usize, change: Lanes<S>| u[margin + j][next] =
                    change.mul_add(scales[margin + j], u[margin + j][next]));
                pressures.differenced(sums, skipped, put);
                (self.inertia, flux) = (flux, pressures.averaged(sums, self.fluxes[c]));
            }
            self.fluxes[c] = flux;
        }
        if let (0, 0, Some(share)) = (k, first, arrays.swirl_share) {
            swirl::push_points(
                cat.order,
                share,
                arrays,
                [&self.weights[BY_AREA], &self.inverses[BY_AREA]],
                u,
            );
        }
    }

    /// Writes the fluxes.
    #[inline(never)]
    pub fn deliver(
        &self,
        simd: S,
        (order, u): (usize, &[Line<S>]),
        place: (&FaceRow, usize),
        arrays: &mut Arrays,
    ) {
        let (layout, axis) = (arrays.layout, arrays.axis);
        vectorised!(simd, {
            for (c, &flux) in self.fluxes.iter().enumerate() {
                if c == 1 && layout.is_pushed(axis) {
                    let pushes = match arrays.swirl_share {
                        Some(share) => swirl::push_face(
                            order,
                            share,
                            arrays,
                            (
                                &self.weights[BY_AREA],
                                self.scales()[order / 2 - 1].max(self.scales()[order / 2]),
                            ),
                            u,
                        ),
                        None => [simd.splat(0.0); 2],
                    };
                    for (cell, row) in [1 + axis, layout.components()].into_iter().enumerate() {
                        arrays.deliver(
                            simd,
                            place,
                            row,
                            self.inertia.mul_add(self.sections[cell], flux + pushes[cell]),
                        );
                    }
                } else {
                    arrays.deliver(simd, place, layout.turned(axis, c), flux);
                }
            }
            if let Some(row) = layout.pressure_row() {
                let [mut density, mut momentum] = [simd.splat(0.0); 2];
                for k in 0..order {
                    let both = inlined!(|c: usize| u[c][order / 2 - 1][k] + u[c][order / 2][k]);
                    let share = 1.0 / (k + 1) as f64;
                    (density, momentum) = (density.plus(share, both(0)), momentum.plus(share, both(1)));
                }
                arrays.deliver(simd, place, row, momentum.over_or_zero(density));
            }
        });
    }
}

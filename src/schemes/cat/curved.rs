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
use crate::law::Layout;
use crate::simd::{Degree, Isa, Lanes, Number, Series, Tape, WIDEST, inlined, vectorised, with_constant};

/// The ways to weigh a flux.
const BY_AREA: usize = 0;
const BY_LEVER: usize = 1;
const PLAINLY: usize = 2;

/// The metric on a vector of stencils, and the sums that are taken with it.
#[derive(Clone)]
pub struct Frame<S: Isa> {
    /// Each way's weight at each point, and 1 over that and the length of the cell.
    weights: [Terms<S>; 3],
    inverses: [Terms<S>; 3],
    /// 1 over the mean area of the two cells of the face.
    sections: [Lanes<S>; 2],
    /// What the face weights gain near a cylinder's axis or a pole, for each count of pairs.
    is_near_axis: bool,
    closure: [Terms<S>; MAX_ORDER / 2],
    /// The tape of the inertia at each point, and its face flux.
    memories: Vec<[Series<S>; 6]>,
    inertia: Lanes<S>,
    fluxes: Vec<Lanes<S>>,
}

impl<S: Isa> Frame<S> {
    pub fn new(simd: S, layout: &Layout) -> Result<Self> {
        let (zero, ones) = (simd.splat(0.0), [simd.splat(1.0); MAX_ORDER]);
        Ok(Self {
            weights: [ones; 3],
            inverses: [ones; 3],
            sections: [zero; 2],
            is_near_axis: false,
            closure: [ones; _],
            memories: filled([ones; 6], if layout.is_pushed(0) { MAX_ORDER } else { 0 })?,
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
            self.inertia = simd.splat(0.0);
            self.fluxes.fill(self.inertia);
        });
        self.is_near_axis = ruler.faces_to_axis(face) != [None; 2];
        if self.is_near_axis {
            self.close(simd, N, |lane| ruler.faces_to_axis(shifted(face, 0, lane as isize)));
        }
    }

    /// The first cells at an axis have the volumes νsw. So face f takes Σ_{i≥f} (1 − ν_i) ∂(sF)_i more, which leaves
    /// their update as it would be with no axis there. The axis itself is then left with next to nothing but what goes
    /// straight across it, which is the odd part of sF; and it keeps only that.
    #[cold]
    fn close(&mut self, simd: S, order: usize, ends: impl Fn(usize) -> [Option<(usize, bool)>; 2]) {
        let gain = |points: usize, (face, is_closed): (usize, bool), j: usize| {
            let cells = face..if is_closed { CLOSURE.len().min(face + points / 2) } else { 0 };
            let gain =
                |j| cells.clone().map(|i| CLOSURE[i] * slope(points, points / 2 + i - face, j)).sum::<f64>();
            let (image, weights) = (points - 1 - j, &Weights::of_order(points).face);
            if face > 0 { gain(j) } else { 0.5 * (gain(j) - gain(image)) - weights[j.min(image)] }
        };
        let ends: [_; WIDEST] =
            std::array::from_fn(|lane| if lane < S::LANES { ends(lane) } else { [None; 2] });
        for (points, j) in (2..=order).step_by(2).flat_map(|points| (0..points).map(move |j| (points, j))) {
            let lanes = ends.map(|[lower, upper]| {
                lower.map_or(0.0, |end| gain(points, end, j))
                    + upper.map_or(0.0, |end| gain(points, end, points - 1 - j))
            });
            self.closure[points / 2 - 1][j] = simd.load(&lanes, 0);
        }
    }

    /// Adds one term on 2P points to a face `flux`, and returns it weighed.
    #[inline(always)]
    fn weigh<const P: usize>(
        &self,
        (way, margin, sums): (usize, usize, &Sums),
        f: &[Lanes<S>],
        flux: &mut Lanes<S>,
    ) -> MirrorPairs<S, P> {
        let mut values = [f[0]; MAX_ORDER];
        for j in 0..2 * P {
            values[j] = f[margin + j] * self.weights[way][margin + j];
        }
        let pairs = MirrorPairs::new(&values);
        *flux = pairs.averaged(sums, *flux);
        if self.is_near_axis && way != PLAINLY {
            let mut gain = values[0] * self.closure[P - 1][0];
            for j in 1..2 * P {
                gain = values[j].mul_add(self.closure[P - 1][j], gain);
            }
            *flux = flux.plus(sums.share, gain);
        }
        pairs
    }

    /// The same by the area, for a term on any points.
    #[inline(always)]
    pub fn carry(&self, (cat, k, sums): (Cat, usize, &Sums), f: &[Lanes<S>], flux: &mut Lanes<S>) {
        let term = (BY_AREA, cat.points(k).start, sums);
        with_constant!(P = cat.points(k).len() / 2, [1 2 3 4 5], _ = self.weigh::<P>(term, f, flux));
    }

    /// [`super::stencils::advance`] for the components from the `first` on, whose term k is on 2P points.
    #[inline(always)]
    pub fn advance<const P: usize>(
        &mut self,
        (cat, degree): (Cat, impl Degree),
        (faces, x): (&FaceRow, usize),
        arrays: &Arrays,
        (first, f): (usize, &[Terms<S>]),
        u: &mut [Line<S>],
    ) {
        let (k, layout, axis, zero) = (degree.get(), arrays.layout, arrays.axis, self.inertia.splat(0.0));
        let (margin, next, sums) =
            (cat.points(k).start.min(MAX_ORDER - 2 * P), (k + 1).min(MAX_ORDER - 1), &arrays.sums[k]);
        let (skipped, points) = (cat.points(k + 1).start - margin, cat.points(k + 1).len());
        let drive = arrays.drive.as_ref().filter(|_| points > 0).map(inlined!(|drive: &[_; MAX_ORDER]| {
            Strided::stencil::<S, MAX_ORDER>(
                drive[k],
                zero.simd(),
                faces.drive[k] + x,
                points,
                layout.components(),
            )
        }));
        let (is_pushed, swirls, mut inertia) =
            (first == 0 && layout.is_pushed(axis), layout.swirls(axis), [zero; MAX_ORDER]);
        if is_pushed {
            for j in margin..margin + 2 * P {
                let tape = Tape::new(&mut self.memories[j]);
                inertia[j] =
                    layout.inertia(axis, 1, inlined!(|row: usize| tape.input(&u[row][j], degree))).value;
            }
        }
        let usual = if layout.is_bent(axis) { BY_AREA } else { PLAINLY };
        for ((c, f), u) in (first..).zip(f).zip(u.iter_mut()) {
            let (mut f, mut gains, mut flux) = (*f, [zero; MAX_ORDER], self.fluxes[c]);
            if let Some(drive) = &drive {
                for j in 0..points {
                    gains[skipped + j] = drive(j, layout.turned(axis, c));
                }
            }
            let mut way = if swirls.contains(&c) { BY_LEVER } else { usual };
            if is_pushed && c == 1 {
                let (mut sum, inverses) = (self.inertia, &self.inverses[BY_AREA]);
                let put =
                    inlined!(|j: usize, change: Lanes<S>| gains[j] =
                        change.mul_add(inverses[margin + j], gains[j]));
                self.weigh::<P>((BY_AREA, margin, sums), &inertia, &mut sum).differenced(sums, skipped, put);
                for j in margin..margin + 2 * P {
                    f[j] = f[j] - inertia[j];
                }
                (self.inertia, way) = (sum, PLAINLY);
            }
            let inverses = &self.inverses[way];
            let put = inlined!(|j: usize, change: Lanes<S>| u[margin + j][next] =
                change.mul_add(inverses[margin + j], gains[j]));
            self.weigh::<P>((way, margin, sums), &f, &mut flux).differenced(sums, skipped, put);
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
        });
    }
}

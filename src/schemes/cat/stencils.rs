//! Where the stencils of the wanted faces lie, and what a term does to one row of them.

use super::drive::Drive;
use super::pairs::{MirrorPairs, Sums};
use super::{Cat, Line, MAX_ORDER};
use crate::error::Result;
use crate::grid::{Cell, GridArray, Region, Ruler, shifted};
use crate::law::{Layout, Physics};
use crate::schemes::marks::{Wanted, face_bits, is_flat, words};
use crate::schemes::{Context, Direction, Faces};
use crate::simd::{Isa, Lanes, WIDEST, each, inlined, prefetch};

/// Some faces along x: where their stencils start in each array, and a bit for each that is wanted.
#[derive(Clone, Copy)]
pub struct FaceRow {
    pub first: Cell,
    pub old: usize,
    pub faces: usize,
    /// For each term.
    pub drive: [usize; MAX_ORDER],
    pub wanted: u64,
}

impl FaceRow {
    /// The first face of each vector that has one which is wanted.
    #[inline(always)]
    pub fn vectors<S: Isa>(&self) -> impl Iterator<Item = usize> + use<S> {
        let mut left = self.wanted;
        std::iter::from_fn(move || {
            let x = (left != 0).then(|| left.trailing_zeros() as usize / S::LANES * S::LANES)?;
            left &= !(((1 << S::LANES) - 1) << x);
            Some(x)
        })
    }
}

/// Values in an array of the grid, as a direction reads them.
#[derive(Clone, Copy, Default)]
pub struct Strided<'a> {
    data: &'a [f64],
    pitch: usize,
    /// As [`GridArray::ring_steps`] gives them.
    steps: [usize; 3],
}

impl<'a> Strided<'a> {
    pub const ZEROS: Self = Self { data: &[0.0; WIDEST], pitch: 0, steps: [0, usize::MAX, 0] };

    fn new(array: &'a GridArray<f64>, side: usize) -> Self {
        Self { data: &array.data, pitch: array.strides[3], steps: array.ring_steps(side) }
    }

    /// Reads `(point, row)` of the first `count` points of a stencil, of at most N, that starts at `first`.
    #[inline(always)]
    pub fn stencil<S: Isa, const N: usize>(
        self,
        simd: S,
        first: usize,
        count: usize,
        rows: usize,
    ) -> impl Fn(usize, usize) -> Lanes<S> {
        let ([step, end, whole], extent) =
            (self.steps, rows.wrapping_sub(1).wrapping_mul(self.pitch).wrapping_add(S::LANES));
        // With slices of one length, the bounds of a row are checked once for all points.
        let points: [_; N] = each(inlined!(|j: usize| {
            let index = first.wrapping_add(j.min(count - 1).wrapping_mul(step));
            &self.data[if index >= end { index.wrapping_sub(whole) } else { index }..][..extent]
        }));
        inlined!(move |j: usize, row: usize| {
            // The streams are too many for the processor to follow.
            prefetch(points[j], row.wrapping_mul(self.pitch).wrapping_add(WIDEST));
            simd.load(points[j], row.wrapping_mul(self.pitch))
        })
    }
}

/// All that the recursion along one direction reads and writes.
pub struct Arrays<'a> {
    pub axis: usize,
    pub ratio: f64,
    pub tilt: f64,
    pub cleaning: f64,
    pub swirl_share: Option<f64>,
    /// If the direction is curved or stretched.
    pub ruler: Option<Ruler<'a>>,
    pub layout: &'a Layout,
    pub sums: &'a [Sums; MAX_ORDER],
    pub old: Strided<'a>,
    /// T_k
    pub drive: Option<[Strided<'a>; MAX_ORDER]>,
    fluxes: &'a mut [f64],
    pitch: usize,
    pub physics: &'a mut dyn Physics,
}

impl Arrays<'_> {
    #[inline(always)]
    pub fn delivered<S: Isa>(&self, simd: S, (faces, x): (&FaceRow, usize), row: usize) -> Lanes<S> {
        simd.load(self.fluxes, faces.faces.wrapping_add(x).wrapping_add(row.wrapping_mul(self.pitch)))
    }

    /// Writes one `row` of the vector of faces from `x` on, where they are wanted.
    #[inline(always)]
    pub fn deliver<S: Isa>(&mut self, simd: S, (faces, x): (&FaceRow, usize), row: usize, flux: Lanes<S>) {
        let at = faces.faces.wrapping_add(x).wrapping_add(row.wrapping_mul(self.pitch));
        simd.mask((faces.wanted >> x) as u8).select(flux, simd.load(self.fluxes, at)).store(self.fluxes, at);
    }
}

/// Takes F_k of one component, on the points of `cat`'s term k, into the `flux`; and into U_{k+1}, with T_k.
#[inline(always)]
pub fn advance<S: Isa, const P: usize>(
    (cat, k, sums): (Cat, usize, &Sums),
    f: &[Lanes<S>],
    drive: Option<impl Fn(usize) -> Lanes<S>>,
    u: &mut Line<S>,
    flux: &mut Lanes<S>,
) {
    let (margin, next) = (cat.points(k).start.min(MAX_ORDER - 2 * P), (k + 1).min(MAX_ORDER - 1));
    let (values, skipped) = (MirrorPairs::<S, P>::new(&f[margin..]), cat.points(k + 1).start - margin);
    *flux = values.averaged(sums, *flux);
    match drive {
        None => values.differenced(sums, skipped, inlined!(|j: usize, change| u[margin + j][next] = change)),
        Some(drive) => values.differenced(
            sums,
            skipped,
            inlined!(|j: usize, change: Lanes<S>| u[margin + j][next] = change + drive(j - skipped)),
        ),
    }
}

/// The recursion, general or unrolled, on rows of faces.
pub trait Stencils<S>: Send {
    /// Writes the fluxes of a row of faces, now or by the end of [`Self::finish`].
    fn push(&mut self, faces: &FaceRow, arrays: &mut Arrays) -> Result<()>;

    fn finish(&mut self, _arrays: &mut Arrays) -> Result<()> {
        Ok(())
    }
}

/// Hands the recursion the faces that are wanted.
pub struct FaceFinder<S> {
    cat: Cat,
    stencils: Box<dyn Stencils<S>>,
    /// For each direction: its Δt/Δx, and the sums of each term.
    sums: Box<[(f64, [Sums; MAX_ORDER]); 3]>,
}

impl<S: Isa> FaceFinder<S> {
    pub fn new(cat: Cat, stencils: Box<dyn Stencils<S>>) -> Self {
        Self { cat, stencils, sums: Box::new([(f64::NAN, [Sums::new(0, 2, 0.0); _]); 3]) }
    }

    /// Writes the fluxes that are wanted among the faces of a `region`, along the sweep's direction `n`.
    pub fn run(
        &mut self,
        context: &mut Context,
        n: usize,
        region: Region,
        wanted: Wanted,
        drive: Option<&Drive<S>>,
        faces: &mut Faces,
    ) -> Result<()> {
        let (cat, layout, Direction { side, axis, slot, ratio, tilt }) =
            (self.cat, context.sweep.layout, context.sweep.directions[n]);
        let ((held, sums), terms) = (&mut self.sums[n], cat.order - 1);
        if std::mem::replace(held, ratio) != ratio {
            (0..cat.order).for_each(|k| sums[k] = Sums::new(k, cat.points(k).len(), ratio));
        }
        if region.count() == 0 {
            return Ok(());
        }
        let (first_face, steps) = (faces.values.index(region.lower), faces.values.strides);
        let arrays = &mut Arrays {
            axis,
            ratio,
            tilt,
            cleaning: context.sweep.cleaning.speed,
            swirl_share: super::swirl::share(context.sweep, axis),
            ruler: context.sweep.geometry.ruler(side),
            layout,
            sums,
            old: Strided::new(context.old, side),
            drive: drive.map(|drive| {
                each(|k| if k < terms { Strided::new(drive.term(k, side), side) } else { Strided::default() })
            }),
            fluxes: &mut faces.values.data[first_face + slot * layout.face_rows() * steps[3]..],
            pitch: steps[3],
            physics: context.physics,
        };
        let done = region.runs().flat_map(words).try_for_each(|word| {
            let wanted =
                face_bits(context.marks, word, side, inlined!(|pair| wanted.is_face(pair) & !is_flat(pair)));
            if wanted == 0 {
                return Ok(());
            }
            let start = |k: usize| shifted(word.first, side, -(cat.points(k).len() as isize) / 2);
            let faces =
                (0..3).map(|axis| (word.first[axis] - region.lower[axis]) as usize * steps[axis]).sum();
            let mut row =
                FaceRow { first: word.first, old: context.old.index(start(0)), faces, wanted, drive: [0; _] };
            if let Some(drive) = drive {
                (0..terms).for_each(|k| row.drive[k] = drive.term(k, side).index(start(k + 1)));
            }
            self.stencils.push(&row, arrays)
        });
        done.and_then(|()| self.stencils.finish(arrays))
    }
}

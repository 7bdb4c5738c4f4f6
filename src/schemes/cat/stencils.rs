//! The stencils of a few vectors of faces, on which the recursion and the terms work.

use super::pairs::Sums;
use super::{Averaging, Cat, MAX_ORDER};
use crate::error::Result;
use crate::grid::Cell;
use crate::law::Layout;
use crate::schemes::{Direction, Plan};
use crate::simd::{Buffer, Isa, Lanes, Series, Vectors, check_room, dispatch, inlined, of_vectors};

/// One row of the state along a stencil, for a vector of faces: a series at each point.
pub type Line<S> = [Series<S>; MAX_ORDER];

/// One value at each point.
pub type OnPoints<S> = [Lanes<S>; MAX_ORDER];

of_vectors! {
    /// One component of the flux along a stencil.
    Flux<S> {
        /// The last F_k.
        values: OnPoints<S>,
        /// What its differences are multiplied by, on an axis that has a metric. That is 1 over the length of each
        /// point's cell, unless a term weighs F_k.
        scales: OnPoints<S>,
        /// What it has summed to on the face, for the left cell. That for the right is there only once all terms in time
        /// are summed.
        sums: [Lanes<S>; 2],
    }
}

pub struct Stencils {
    pub cat: Cat,
    pub direction: Direction,
    pub averaging: Option<Averaging>,
    /// Those of each term, for that direction.
    pub sums: Box<[Sums; MAX_ORDER]>,
    /// The first face of each vector.
    pub faces: Vec<Cell>,
    /// The rows of a state, and its components.
    rows: [usize; 2],
    u: Buffer,
    f: Buffer,
}

/// One of them. Its rows have their vectors turned to the direction.
pub struct Stencil<'a, S: Isa> {
    pub first: Cell,
    pub sums: &'a [Sums; MAX_ORDER],
    /// U of each row that the law reads.
    pub u: &'a mut [Line<S>],
    pub f: &'a mut [Flux<S>],
}

impl Stencils {
    /// The vectors of faces that stay in the first cache together.
    pub fn cached(layout: &Layout, lanes: usize) -> usize {
        (128 / (lanes * layout.primitives)).clamp(1, 8)
    }

    /// The most that any predictor takes. A callback is better served by more.
    pub fn most(plan: &Plan) -> usize {
        let (cached, lanes) = (Self::cached(&plan.layout, plan.set.lanes()), plan.set.lanes());
        match plan.layout {
            Layout { has_callbacks: true, .. } => cached.max(plan.layout.batch() / 16 / lanes),
            layout if layout.is_custom() => super::taped::CAPACITY,
            _ => cached,
        }
    }

    pub(super) fn new(cat: Cat, plan: &Plan, capacity: usize) -> Result<Self> {
        let rows = [plan.layout.primitives, plan.layout.components()];
        check_room(capacity * size_of::<Cell>())?;
        Ok(Self {
            cat,
            direction: Direction::default(),
            averaging: None,
            sums: Box::new([Sums::new(0, 2, 0.0); _]),
            faces: Vec::with_capacity(capacity),
            rows,
            u: dispatch!(plan.set, simd => Buffer::of::<_, Line<_>>(simd, capacity * rows[0]))?,
            f: dispatch!(plan.set, simd => Buffer::of::<_, Flux<_>>(simd, capacity * rows[1]))?,
        })
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.faces.len()
    }

    #[inline(always)]
    pub fn each<S: Isa>(&mut self, simd: S) -> impl Iterator<Item = Stencil<'_, S>> {
        let (count, [rows, components], Self { sums, faces, u, f, .. }) = (self.count(), self.rows, self);
        let (mut u, mut f, sums) = (
            u.vectors(simd, count.wrapping_mul(rows)),
            f.vectors(simd, count.wrapping_mul(components)),
            &**sums,
        );

        faces.iter().map(inlined!(move |&first: &Cell| Stencil {
            first,
            sums,
            u: u.split_off_mut(..rows).expect("each has its rows"),
            f: f.split_off_mut(..components).expect("each has its components"),
        }))
    }

    /// The same, each with what a `buffer` keeps for it.
    #[inline(always)]
    pub fn each_with<'a, S: Isa, T: Vectors<S> + 'a>(
        &'a mut self,
        simd: S,
        buffer: &'a mut Buffer,
    ) -> impl Iterator<Item = (Stencil<'a, S>, &'a mut T)> {
        let mut kept = buffer.vectors(simd, self.count());
        self.each(simd)
            .map(inlined!(move |stencil| (stencil, kept.split_off_first_mut().expect("each has one"))))
    }

    /// Adds one, for the vector of faces from the `first` on.
    #[inline(always)]
    pub(super) fn push<S: Isa>(&mut self, simd: S, first: Cell) -> Stencil<'_, S> {
        let (n, [rows, components]) = (self.count(), self.rows);
        self.faces.push(first);
        let (u, f) = (self.u.vectors(simd, (n + 1) * rows), self.f.vectors(simd, (n + 1) * components));
        Stencil { first, sums: &self.sums, u: &mut u[n * rows..], f: &mut f[n * components..] }
    }
}

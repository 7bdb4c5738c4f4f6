//! The cells round a batch of faces, in primitive variables.

use crate::error::Result;
use crate::grid::{Runs, shifted};
use crate::law::{Batch, Limiter, Points, PointsMut, Spacing, Tuning};
use crate::schemes::curved::{Shape, Shapes};
use crate::schemes::{Candidate, Context, Direction};
use crate::simd::{Isa, Mask};

/// Six cells along the direction, and the neighbours across it of the two that touch the face.
const SLOTS: usize = 6 + 2 * 2 * 2;

pub struct Stencils {
    rows: usize,
    cells: Batch,
    gains: [Batch; 2],
}

/// The two neighbours of a cell along another axis.
#[derive(Clone, Copy, Default)]
pub struct Across<'a> {
    pub cells: [Points<'a>; 2],
    pub side: usize,
    /// As it is called once the vectors are turned.
    pub axis: usize,
    /// Δt/Δx; 0 if the sweep does not move along it.
    pub ratio: f64,
    pub tilt: f64,
}

pub struct Cells<'a> {
    pub len: usize,
    pub normal: Direction,
    pub instant: bool,
    pub shape: Shape<'a>,
    /// The faces lie between the third and the fourth.
    pub along: [Points<'a>; 6],
    across: [[Across<'a>; 2]; 2],
    other_axes: usize,
    gains: Option<[Points<'a>; 2]>,
}

impl<'a> Cells<'a> {
    /// The five cells round the one on a side of the faces, in the order that leads to them.
    pub fn line(&self, side: usize) -> [Points<'a>; 5] {
        std::array::from_fn(|j| self.along[if side == 0 { j } else { 5 - j }])
    }

    #[inline(always)]
    pub fn across(&self, side: usize) -> &[Across<'a>] {
        &self.across[side][..self.other_axes]
    }

    /// What half a step of the source and of the curvature adds to the conserved variables of that cell.
    #[inline(always)]
    pub fn gains(&self, side: usize) -> Option<Points<'a>> {
        self.gains.map(|gains| gains[side])
    }

    /// The spacing of the cell on a side of the faces, along their direction.
    #[inline(always)]
    pub fn spacing<S: Isa>(&self, simd: S, side: usize, at: usize) -> Spacing<S> {
        self.shape.spacing(simd, side, (self.normal.side, self.normal.ratio), at)
    }

    /// The same in the order of its [line](Self::line).
    #[inline(always)]
    pub fn leading_spacing<S: Isa>(&self, simd: S, side: usize, at: usize) -> Spacing<S> {
        if side == 0 { self.spacing(simd, 0, at) } else { self.spacing(simd, 1, at).reversed() }
    }

    #[inline(always)]
    pub fn spacing_across<S: Isa>(&self, simd: S, side: usize, across: &Across, at: usize) -> Spacing<S> {
        self.shape.spacing(simd, side, (across.side, across.ratio), at)
    }

    #[inline(always)]
    pub fn limiter<S: Isa>(&self, tuning: Tuning, spacing: Spacing<S>, is_alone: Mask<S>) -> Limiter<S> {
        Limiter {
            tuning,
            spacing,
            instant: self.instant,
            is_alone,
            is_fifth: is_alone,
            smoothest: spacing.ratio.splat(f64::INFINITY),
        }
    }
}

impl Stencils {
    pub fn new(rows: usize, faces: usize) -> Result<Self> {
        Ok(Self {
            rows,
            cells: Batch::new(SLOTS * rows, faces)?,
            gains: [Batch::new(rows, faces)?, Batch::new(rows, faces)?],
        })
    }

    /// Only the two cells of each face, unless the `whole` stencil is wanted.
    pub fn gather<'a>(
        &'a mut self,
        context: &mut Context,
        (normal, faces, shapes): (Direction, &Runs, &'a mut Shapes),
        whole: bool,
        make_primitive: &dyn Fn(PointsMut),
    ) -> Result<Cells<'a>> {
        let (sweep, rows, len) = (context.sweep, self.rows, faces.len);
        let instant = sweep.top == Candidate::HostStage;
        let beside = |j: usize| shifted([0; 3], normal.side, j as isize - 3);
        // A split sweep does not move along the other axes, but must know of a shock that does.
        let is_read = |&side: &usize| {
            whole && side != normal.side && (sweep.layout.vector_len > 0 || sweep.along(side).is_some())
        };
        let others = (0..sweep.ndim).filter(is_read);
        let slot = |side: usize, other: usize, end: usize| 6 + 4 * other + 2 * side + end;

        let mut cells = self.cells.resized(len);
        let along = (if whole { 0..6 } else { 2..4 }).map(|j| (j, beside(j)));
        let across = others.clone().enumerate().flat_map(|(n, other)| {
            (0..4).map(move |m| (slot(m / 2, n, m % 2), shifted(beside(2 + m / 2), other, [-1, 1][m % 2])))
        });
        for (slot, shift) in along.chain(across) {
            context.gather(faces, normal, shift, cells.part(slot * rows, 0, len));
            make_primitive(cells.part(slot * rows, 0, len));
        }
        let has_gains = whole && sweep.has_gains();
        for (side, gains) in self.gains.iter_mut().enumerate().filter(|_| has_gains) {
            shapes.half_gain(context, (faces, normal), beside(2 + side), gains.resized(len))?;
        }

        let points = |slot: usize| self.cells.points().part(slot * rows, 0, len);
        let mut across = [[Across::default(); 2]; 2];
        for (side, (n, other)) in
            (0..2).flat_map(|side| others.clone().enumerate().map(move |other| (side, other)))
        {
            across[side][n] = Across {
                cells: [0, 1].map(|end| points(slot(side, n, end))),
                side: other,
                axis: sweep.layout.axis_when_turned(normal.axis, other),
                ratio: sweep.along(other).filter(|_| !instant).map_or(0.0, |direction| direction.ratio),
                tilt: sweep.along(other).map_or(0.0, |direction| direction.tilt),
            };
        }
        Ok(Cells {
            len,
            normal,
            instant,
            shape: shapes.shape(),
            along: std::array::from_fn(points),
            across,
            other_axes: others.count(),
            gains: has_gains.then(|| self.gains.each_ref().map(Batch::points)),
        })
    }
}

//! The filling of ghost cells: from boundary conditions, and from neighbouring blocks.

use super::ghosts::Ghosts;
use super::halo::Halos;
use super::{
    Boundary, CellValues, Geometry, Given, GridArray, Image, Layers, Links, Pencil, Pencils, Region, Rule,
    Side, shifted,
};
use crate::error::{Plain, Result, refuse};
use crate::law::{Layout, MAX_ROWS, Physics, Points};
use crate::simd::zeroed;
use rayon::ThreadPool;
use std::ops::Range;

/// Some ghost cells that have just been filled, for a term to adjust.
pub struct Beyond<'a> {
    pub side: Side,
    pub boundary: &'a Boundary,
    /// They lie in these layers beyond that box, counted from 0.
    pub section: Region,
    pub layers: Range<isize>,
}

type AdjustFn<'a> = dyn FnMut(&mut GridArray<f64>, &Beyond, &mut dyn Physics) -> Result<()> + 'a;

type LayersFn<'a> = dyn FnMut(&mut Boundaries, &mut GridArray<f64>, &Layers) -> Result<()> + 'a;

/// What the ghost cells beyond a side stand for, when cells are demoted.
#[derive(Clone, Copy, PartialEq)]
pub enum Adjoining {
    None,
    /// Cells whose candidates can be worked out from here, to the bit.
    Alike,
    /// Cells whose verdicts must be waited for.
    Unlike,
}

pub struct Boundaries {
    geometry: Geometry,
    layout: Layout,
    pub sides: [[Boundary; 2]; 3],
    pub links: Links,
    /// The layers that one exchange can bring along each axis: the cells of the thinnest block.
    pub hops: [usize; 3],
    /// The layers in which a callback must give admissible states.
    strict_layers: usize,
    halos: Halos,
    /// Where the ghost cells at an axis meet their partners.
    pool: Vec<f64>,
    pencils: Pencils,
    ghosts: Ghosts,
}

impl Boundaries {
    /// `sides` are those of the whole grid; where another block lies, they give way to a seam. No more than `depth`
    /// layers are ever filled.
    pub fn new(
        geometry: Geometry,
        layout: &Layout,
        mut sides: [[Boundary; 2]; 3],
        links: Links,
        [strict_layers, depth]: [usize; 2],
    ) -> Result<Self> {
        let mut halo = 0;
        for axis in (0..3).filter(|&axis| geometry.cells[axis] < geometry.global_cells[axis]) {
            let end = geometry.offset[axis] + geometry.cells[axis];
            for (side, inner) in
                sides[axis].iter_mut().zip([geometry.offset[axis] > 0, end < geometry.global_cells[axis]])
            {
                if inner || matches!(side, Boundary::Periodic) {
                    *side = Boundary::Seam;
                }
            }
            let section = geometry.region().grown(geometry.margin(depth)).with(axis, 0..depth as isize);
            halo = halo.max(layout.rows() * section.count());
        }
        let paired = |axis: &usize| geometry.crossings[*axis].iter().flatten().any(|own| own.is_paired());
        let pooled = |axis: usize| {
            let whole = Region::of(geometry.global_cells).grown([depth, 0, 0]);
            layout.rows() * whole.with(axis, 0..depth as isize).count()
        };
        let halos = Halos::new(if links.0.is_some() { halo } else { 0 })?;
        let capacity = if sides.iter().flatten().any(Boundary::is_asked) { layout.batch() } else { 1 };

        Ok(Self {
            layout: *layout,
            sides,
            links,
            hops: geometry.cells,
            strict_layers,
            halos,
            pencils: Pencils::new(capacity)?,
            pool: zeroed((0..2).filter(paired).map(pooled).max().unwrap_or(0))?,
            ghosts: Ghosts::new(geometry.clone(), layout, capacity)?,
            geometry,
        })
    }

    /// Converts each inflow state, and refuses one that is then not admissible.
    pub fn take_inflows(&mut self, physics: &mut dyn Physics) -> Result<()> {
        for (n, boundary) in self.sides.iter_mut().flatten().enumerate() {
            let Boundary::Inflow { primitive, conserved } = boundary else { continue };
            let mut state = self.ghosts.states.resized(1);
            state.assign(primitive.len(), Points::new(primitive, 1, 1));
            physics.make_conserved(state.reborrow())?;
            conserved.iter_mut().enumerate().for_each(|(c, value)| *value = state.row(c)[0]);
            // With coefficients, that differs from cell to cell.
            if self.layout.arguments == self.layout.components()
                && let Some((_, violation)) =
                    physics.first_inadmissible(state.points(), primitive.len(), &mut self.ghosts.verdicts)?
            {
                refuse!(State, "{violation} in the inflow of side {}", Side::nth(n));
            }
        }
        Ok(())
    }

    /// Fills `depth` layers of ghost cells along each axis, corners included.
    pub fn fill(
        &mut self,
        state: &mut GridArray<f64>,
        (depth, threads): ([usize; 3], Option<&ThreadPool>),
        time: f64,
        physics: &mut dyn Physics,
        adjust: &mut AdjustFn,
    ) -> Result<()> {
        let components = 0..self.layout.components();
        self.by_layers(
            state,
            components.clone(),
            depth,
            &mut |own, state, all @ &Layers { section, axis, ref layers }| {
                for side in Side::both(axis) {
                    own.fill_by_asking(state, side, section, layers.clone(), time, physics)?;
                    own.fill_open(state, side, section, layers.clone(), time)?;
                }
                own.fill_by_rule(state, (components.clone(), true), all, threads);
                own.beyond(all).iter().try_for_each(|beyond| adjust(state, beyond, physics))
            },
        )
    }

    /// The same for some `rows` of fields. They are wrapped or mirrored like the state, and else go on level.
    pub fn extend(
        &mut self,
        state: &mut GridArray<f64>,
        (rows, are_signed): (Range<usize>, bool),
        (depth, threads): ([usize; 3], Option<&ThreadPool>),
        adjust: &dyn Fn(&mut GridArray<f64>, &Beyond),
    ) -> Result<()> {
        self.by_layers(state, rows.clone(), depth, &mut |own, state, layers| {
            own.fill_by_rule(state, (rows.clone(), are_signed), layers, threads);
            own.beyond(layers).iter().for_each(|beyond| adjust(state, beyond));
            Ok(())
        })
    }

    /// Exchanges some `rows` with the other blocks, and has `fill` see to the other sides.
    fn by_layers(
        &mut self,
        state: &mut GridArray<f64>,
        rows: Range<usize>,
        depth: [usize; 3],
        fill: &mut LayersFn,
    ) -> Result<()> {
        // After a failure the exchanges go on, so that no other block waits for ever.
        let mut done = Ok(());
        for axis in 0..self.geometry.ndim {
            // With no links, a host has given the cells beyond each seam, and those need ghost cells too.
            let is_missing = |other: usize, side: &Boundary| {
                other == axis || other > axis && (self.links.0.is_some() || !matches!(side, Boundary::Seam))
            };
            let missing =
                [0, 1, 2].map(|other| self.sides[other].each_ref().map(|side| is_missing(other, side)));
            let section = self.geometry.region().grown(depth).short_of(self.geometry.region(), missing);
            // A block thinner than the halo passes on what the exchange before has brought it.
            let is_whole = self.links.0.is_none() && self.pool.is_empty();
            let hop = if is_whole { depth[axis].max(1) } else { self.hops[axis] };
            for first in (0..depth[axis]).step_by(hop) {
                let layers = first as isize..depth[axis].min(first + hop) as isize;
                let ghosts = Side::both(axis).map(|side| side.layers(section, layers.clone()));
                let seams = self.seams(axis);
                done = done.and(self.halos.exchange(
                    &self.links,
                    seams,
                    (state, rows.clone()),
                    ghosts,
                    |value| value,
                ));
                done = done.and_then(|()| fill(self, state, &Layers { section, axis, layers }));
                done = done.and(self.pair(axis, (state, rows.clone()), ghosts, |value| value));
            }
        }
        done
    }

    /// Gives the mirrored `ghosts` at an axis the values of the far side.
    fn pair<T: bytemuck::Zeroable + Copy + Into<f64>>(
        &mut self,
        axis: usize,
        (array, rows): (&mut GridArray<T>, Range<usize>),
        ghosts: [Region; 2],
        decode: fn(f64) -> T,
    ) -> Result<()> {
        let mut done = Ok(());
        for (end, crossing) in self.geometry.crossings.get(axis).into_iter().flatten().enumerate() {
            let Some(crossing) = crossing.as_ref().filter(|crossing| crossing.is_paired()) else { continue };
            let place =
                (ghosts[end], Side::both(axis)[end], matches!(self.sides[axis][end], Boundary::Axis(_)));
            let grid = (&self.geometry, &self.links);
            done = done.and(crossing.pair(grid, (array, rows.clone()), place, &mut self.pool, decode));
        }
        done
    }

    /// Gives the first ghost cells along `axis` the marks of the cells that they stand for.
    pub fn share_marks(&mut self, marks: &mut GridArray<u8>, own: Region, axis: usize) -> Result<()> {
        let (ghosts, cells) = (Side::both(axis).map(|side| side.layers(own, 0..1)), own.upper[axis]);
        for (end, boundary) in self.sides[axis].iter().enumerate() {
            let shift = match boundary {
                Boundary::Periodic => [cells, -cells][end],
                Boundary::Axis(_) => [1, -1][end],
                _ => continue,
            };
            for pencil in ghosts[end].pencils() {
                let (from, to) = (marks.index(shifted(pencil.first, axis, shift)), marks.index(pencil.first));
                marks.data.copy_within(from..from + pencil.len, to);
            }
        }
        let (seams, decode) = (self.seams(axis), |value| value as u8);
        let exchanged = self.halos.exchange(&self.links, seams, (marks, 0..1), ghosts, decode);
        exchanged.and(self.pair(axis, (marks, 0..1), ghosts, decode))
    }

    pub fn neighbours(&self) -> [[Adjoining; 2]; 3] {
        std::array::from_fn(|axis| {
            let geometry = &self.geometry;
            let is_uneven = geometry.stretched_faces(axis).is_some()
                || axis < geometry.ndim && !geometry.coordinates.arcs(axis).is_empty();
            self.sides[axis].each_ref().map(|side| match side {
                Boundary::Periodic | Boundary::Seam if geometry.periodic[axis] && is_uneven => {
                    Adjoining::Unlike
                }
                Boundary::Periodic | Boundary::Seam => Adjoining::Alike,
                Boundary::Axis(crossing) if crossing.is_paired() => Adjoining::Unlike,
                _ => Adjoining::None,
            })
        })
    }

    /// Whether the cells beyond each side of the block are its own to fill.
    pub fn own_sides(&self) -> [[bool; 2]; 3] {
        self.sides.each_ref().map(|sides| sides.each_ref().map(|side| !matches!(side, Boundary::Seam)))
    }

    fn seams(&self, axis: usize) -> (usize, [bool; 2], isize) {
        let seams = self.sides[axis].each_ref().map(|side| matches!(side, Boundary::Seam));
        (axis, seams, self.geometry.cells[axis] as isize)
    }

    /// Fills some `rows` by rule. If they `are_signed`, they take the signs of the components in turn.
    fn fill_by_rule(
        &self,
        state: &mut GridArray<f64>,
        (rows, are_signed): (Range<usize>, bool),
        layers: &Layers,
        threads: Option<&ThreadPool>,
    ) {
        let (sides, is_component) = (&self.sides[layers.axis], rows.start < self.layout.components());
        let rules = |c: usize| {
            let mirrored = |signs: &[f64]| {
                Rule::Mirrored(Image { sign: if are_signed { signs[c] } else { 1.0 }, ..Image::EVEN })
            };
            sides.each_ref().map(|side| match side {
                Boundary::Seam => Rule::Given,
                Boundary::Periodic => Rule::Wrapped,
                Boundary::Wall(signs) => mirrored(signs),
                Boundary::Axis(crossing) => mirrored(&crossing.signs),
                Boundary::Callback(_) | Boundary::Stream(_) | Boundary::Open(..) if is_component => {
                    Rule::Given
                }
                Boundary::Inflow { conserved, .. } if is_component => Rule::Value(conserved[c]),
                _ => Rule::Edge,
            })
        };
        layers.fill(state, rows, &rules, threads);
    }

    fn beyond(&self, &Layers { section, axis, ref layers }: &Layers) -> [Beyond<'_>; 2] {
        Side::both(axis).map(|side| Beyond {
            side,
            boundary: &self.sides[axis][side.end()],
            section,
            layers: layers.clone(),
        })
    }

    fn fill_open(
        &self,
        state: &mut GridArray<f64>,
        side: Side,
        section: Region,
        layers: Range<isize>,
        time: f64,
    ) -> Result<()> {
        let boundary = &self.sides[side.axis][side.end()];
        let (Boundary::Open(opening, _), false) = (boundary, boundary.is_asked()) else { return Ok(()) };
        let (values, components) = (&mut [0.0; MAX_ROWS][..state.rows], self.layout.components());
        for edge in side.layers(section, -1..0).cells().map(|first| Pencil { first, len: 1 }) {
            values.iter_mut().enumerate().for_each(|(row, value)| *value = state.row(row, edge)[0]);
            opening.apply(&self.geometry, (side, edge.first), time, (values, components))?;
            for ghost in layers.clone().map(|layer| edge.shifted(side.axis, side.outwards() * (layer + 1))) {
                state.points_mut(ghost).assign(components, Points::new(values, 1, 1));
            }
        }
        Ok(())
    }

    /// Fills some layers of one side, if that [is asked](Boundary::is_asked).
    fn fill_by_asking(
        &mut self,
        state: &mut GridArray<f64>,
        side: Side,
        section: Region,
        layers: Range<isize>,
        time: f64,
        physics: &mut dyn Physics,
    ) -> Result<()> {
        let boundary = &self.sides[side.axis][side.end()];
        if !boundary.is_asked() {
            return Ok(());
        }
        let (components, strict) =
            (self.layout.components(), side.layers(section, 0..self.strict_layers as isize).range(side.axis));
        let all = layers.flat_map(|layer| side.layers(section, layer..layer + 1).pencils());
        self.pencils.batches(all, |pencils| {
            self.ghosts.ask((boundary, side), (state, pencils), (time, true), physics)?;
            let Ghosts { states, verdicts, room, .. } = &mut self.ghosts;
            for (i, first) in pencils.cells() {
                let (ghost, given) = (Pencil { first, len: 1 }, states.points().part(0, i, 1));
                if verdicts.row(0)[i] != 0.0 {
                    state.points_mut(ghost).assign(components, given);
                } else if strict.contains(&first[side.axis]) {
                    let violation =
                        physics.first_inadmissible(given, state.rows, verdicts)?.unwrap_or_default().1;
                    if let Some(Given { option, .. }) = boundary.given() {
                        refuse!(
                            State,
                            "option '{option}' puts {violation} in a ghost cell at time {}",
                            Plain(time)
                        );
                    }
                    refuse!(Callback, "the boundary callback put {violation} in a ghost cell of side {side}");
                } else {
                    // So far out, a callback's extrapolation may fail, and hardly counts.
                    room.resized(1)
                        .assign(components, state.points(ghost.shifted(side.axis, -side.outwards())));
                    state.points_mut(ghost).assign(components, room.points());
                }
            }
            Ok(())
        })
    }

    /// The most cells that a wave crosses in unit time, in the first ghost cells that the sides give at `time`.
    pub fn crossing_rate(
        &mut self,
        state: &GridArray<f64>,
        time: f64,
        physics: &mut dyn Physics,
    ) -> Result<f64> {
        let (geometry, mut most) = (&self.geometry, 0.0f64);
        let sides = self.sides[..geometry.ndim].iter().flatten().zip((0..).map(Side::nth));
        for (boundary, side) in sides.filter(|(boundary, _)| boundary.varies()) {
            self.pencils.batches(side.layers(geometry.region(), 0..1).pencils(), |pencils| {
                self.ghosts.ask((boundary, side), (state, pencils), (time, false), physics)?;
                let Ghosts { states, verdicts, room, .. } = &mut self.ghosts;
                let (mut later, now) = (states.points_mut(), pencils.read(state, [0; 3], room));
                later.keep_admissible(state.rows, verdicts.row(0), now);
                for axis in 0..geometry.ndim {
                    let cfl_factors = geometry.cfl_factors(axis, pencils, verdicts);
                    most = most.max(
                        physics.top_speed(axis, [now, later.points()], cfl_factors)? / geometry.spacing(axis),
                    );
                }
                Ok(())
            })?;
        }
        Ok(most)
    }
}

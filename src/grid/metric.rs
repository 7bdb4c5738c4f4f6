//! The lengths, areas and volumes of a curved or stretched grid. Each is a product of one factor for each axis.
//!
//! Along an axis with the arm h (r, or sin θ) and α arcs, areas go with s = hᵅ. A cell has the volume νsw, where w is
//! its width, and ν is 1 but beside a cylinder's axis or a pole.

use super::coordinates::Role;
use super::stretching::{Line, MARGIN, is_near_jump, table};
use super::{Geometry, Survey};
use crate::error::Result;
use std::f64::consts::PI;

/// 1 − ν of the first cells. With them, the sum over r·q(r) is exact to sixth order for an even q, so that nothing
/// need pass through the axis.
pub const CLOSURE: [f64; 2] = [(1.0 / 24.0 + 17.0 / 1920.0) / 0.5, -17.0 / 1920.0 / 1.5];

/// The Courant number at which a cell at a singular end is stable, from the spectrum of CAT for sound.
pub const SINGULAR_COURANT: f64 = 0.9;

/// The cells that count as near such an end.
pub const NEAR: usize = 8;

/// How an axis goes on beyond one of its ends.
#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Open,
    Wrapped,
    Mirrored,
    /// A wall beyond which the arm goes on, as a source that is written for the true radius needs.
    Continued,
    /// Through a point of no area, beyond which the arm is negative.
    Singular,
}

/// What is known of each cell along an axis. Widths are in units of the mean spacing.
#[derive(Clone, Copy)]
pub enum Table {
    Centre,
    /// w, and 1/w
    Width,
    PerWidth,
    /// 1 over the way from the cell below.
    PerGap,
    /// 1/h, and δh/(hw)
    PerArm,
    Bend,
    /// h, which weighs the flux of a magnetic field along the arcs of a sphere, and 1/(hw).
    Arm,
    PerRing,
    /// s, which weighs a flux, and sh, which weighs that of a momentum along an arc.
    Weight,
    Lever,
    /// 1/s and 1/(sh)
    PerArea,
    PerLeverArea,
    /// 1/(sw) and 1/(shw)
    PerWeight,
    PerLever,
    /// 1/(νsw) and 1/(νshw)
    PerVolume,
    PerMoment,
    /// 1/(νs)
    PerSection,
    /// The area and the arm of the face below, for the lower rungs.
    Area,
    FaceArm,
    /// Δh/h across the face above a cell, and across that below, for the swirl's barrier.
    ReachUp,
    ReachDown,
    /// What the lower rungs scale the faces along its arcs by, so that these make up for the change in those areas.
    Narrowing,
    /// From 1 at a singular end to 0 at [`NEAR`] cells from it; and that of the face below, over its distance.
    Nearness,
    FaceNearness,
    /// 1 over the length that limits the time step.
    Pace,
    /// Positive where the widths jump nearby.
    Jump,
    One,
}

pub struct Axis {
    tables: [Vec<f64>; Table::One as usize + 1],
    pub is_stretched: bool,
    /// The largest 1/w, pace and 1/h in the grid.
    pub top_per_width: f64,
    pub top_pace: f64,
    pub top_per_arm: f64,
    /// Whether each end has the [`CLOSURE`].
    pub closed: [bool; 2],
}

/// The tables of each axis of the whole grid.
pub struct Metric {
    pub axes: Vec<Axis>,
    pub ends: [[End; 2]; 3],
    /// A host's block has this in place of the axes.
    pub survey: Option<Survey>,
}

impl Metric {
    pub fn surveyed() -> Self {
        Self { axes: Vec::new(), ends: [[End::Open; 2]; 3], survey: Some(Survey::default()) }
    }

    pub fn new(geometry: &Geometry, ends: [[End; 2]; 3]) -> Result<Self> {
        let axes = (0..geometry.ndim).map(|axis| Axis::new(geometry, axis, ends[axis]));
        Ok(Self { axes: axes.collect::<Result<_>>()?, ends, survey: None })
    }

    /// A table from a cell of the whole grid on.
    #[inline(always)]
    pub fn table(&self, axis: usize, table: Table, index: isize) -> &[f64] {
        &self.axes[axis].tables[table as usize][index.wrapping_add(MARGIN as isize) as usize..]
    }
}

impl Axis {
    fn new(geometry: &Geometry, axis: usize, ends: [End; 2]) -> Result<Self> {
        let (cells, spacing) = (geometry.global_cells[axis], geometry.spacing(axis));
        let (role, power) =
            (geometry.coordinates.roles()[axis], geometry.coordinates.arcs(axis).len() as i32);
        let (first, last, len) = (MARGIN, MARGIN + cells - 1, cells + 2 * MARGIN);
        let (bounds, singular) = (geometry.bounds(axis), ends.map(|end| end == End::Singular));
        let Line { mut widths, mut centres } = match geometry.stretched_faces(axis) {
            Some(faces) => Line::through(faces)?,
            None => Line::uniform(cells, bounds[0], spacing)?,
        };
        let poles = [0, 1].map(|end| if singular[end] { bounds[end] } else { [0.0, PI][end] });
        let arm = |x: f64| match role {
            Role::Radius => x,
            Role::Colatitude => libm::sin((x - poles[0]).min(poles[1] - x)),
            _ => 1.0,
        };
        let mut arms = table(len, |i| arm(centres[i]))?;
        for (layer, end) in (0..MARGIN).flat_map(|layer| [(layer, 0), (layer, 1)]) {
            let (ghost, images) = ([first - 1 - layer, last + 1 + layer][end], [first + layer, last - layer]);
            let (image, edge) =
                (images[if ends[end] == End::Wrapped { 1 - end } else { end }], [first, last][end]);
            let mirrored = 2.0 * bounds[end] - centres[image];
            // A side may lie closer to the axis than its ghost cells reach.
            let beyond = |centre: f64| arm(centre).max(arms[edge].min(0.5 * widths[edge]));
            (widths[ghost], centres[ghost], arms[ghost]) = match ends[end] {
                End::Open => (widths[ghost], centres[ghost], beyond(centres[ghost])),
                End::Continued => (widths[image], mirrored, beyond(mirrored)),
                End::Wrapped => (widths[image], centres[image], arms[image]),
                End::Mirrored => (widths[image], mirrored, arms[image]),
                End::Singular => (widths[image], mirrored, -arms[image]),
            };
        }
        widths.iter_mut().for_each(|width| *width /= spacing);

        let closed = singular.map(|is_singular| is_singular && power == 1 && cells >= 2 * CLOSURE.len());
        let inwards = |end: usize, n: usize| [first + n, last - n][end];
        let weight = |i: usize| arms[i].powi(power);
        let mut volumes = table(len, |i| weight(i) * widths[i])?;
        for end in (0..2).filter(|&end| closed[end]) {
            CLOSURE.iter().enumerate().for_each(|(n, part)| volumes[inwards(end, n)] *= 1.0 - part);
        }

        let face = |i: usize| geometry.face(axis, i.clamp(first, last + 1) - first);
        let face_arms =
            table(len, |i| arm(if i > last && ends[1] == End::Wrapped { bounds[0] } else { face(i) }))?;
        let mut areas = table(len, |i| face_arms[i].powi(power))?;
        // From a singular end, each area bears the same ratio to the volume within it as the true one does.
        for end in (0..2).filter(|&end| singular[end]) {
            let mut within = 0.0;
            for i in (0..if singular[1 - end] { cells / 2 } else { cells }).map(|n| inwards(end, n)) {
                let radius = (face(i + 1 - end) - bounds[end]).abs();
                let depth = if role == Role::Radius {
                    radius / f64::from(power + 1)
                } else {
                    libm::tan(0.5 * radius)
                };
                within += volumes[i] * spacing;
                areas[i + 1 - end] = within / depth;
            }
        }

        let inner = |i: usize| i.clamp(4, len - 5);
        // At a mirror it is 0, like the limited slope of a potential.
        let bend = |i: usize| {
            let span = widths[i] + widths[i - 1].midpoint(widths[i + 1]);
            let is_level = ends[0] == End::Mirrored && i <= first || ends[1] == End::Mirrored && i >= last;
            if is_level { 0.0 } else { (arms[i + 1] - arms[i - 1]) / (arms[i] * span) }
        };
        let pace = |i: usize| {
            let is_singular = singular[0] && i == first || singular[1] && i == last;
            let outlet = areas[i].midpoint(areas[i + 1]) / volumes[i];
            outlet.max(1.0 / widths[i]) / if is_singular { SINGULAR_COURANT } else { 1.0 }
        };
        // The equator, where sin θ is level, needs none.
        let narrowing = |i: usize| {
            let slope = if role == Role::Colatitude { libm::cos(centres[i]) } else { 1.0 };
            let spread = (areas[i + 1] - areas[i]) * arms[i] / (f64::from(power) * volumes[i] * spacing);
            if singular.contains(&true) { 1.0 + slope * (spread - slope) } else { 1.0 }
        };
        let distance = |face: f64| {
            let distances = [face - first as f64, (last + 1) as f64 - face];
            (0..2)
                .filter(|&end| singular[end])
                .fold(NEAR as f64, |least, end| least.min(distances[end].abs()))
        };
        let nearness = |face: f64| 1.0 - distance(face) / NEAR as f64;
        // Near the axis the swirl must cancel the inertia of a flow across it, and so goes by the same areas.
        let reach = |i: usize, other: usize| match nearness(i as f64 + 0.5) > 0.0 {
            true => {
                (areas[i.max(other)] * widths[i] / volumes[i] - 1.0) * (widths[i] + widths[other])
                    / (f64::from(power) * widths[i])
            }
            false => 1.0 - arms[i] / arms[other],
        };
        let tables = [
            table(len, |i| centres[i])?,
            table(len, |i| widths[i])?,
            table(len, |i| 1.0 / widths[i])?,
            table(len, |i| 1.0 / widths[i].midpoint(widths[i.saturating_sub(1)]))?,
            table(len, |i| 1.0 / arms[i])?,
            table(len, |i| bend(inner(i)))?,
            table(len, |i| arms[i])?,
            table(len, |i| 1.0 / (arms[i] * widths[i]))?,
            table(len, weight)?,
            table(len, |i| weight(i) * arms[i])?,
            table(len, |i| 1.0 / weight(i))?,
            table(len, |i| 1.0 / (weight(i) * arms[i]))?,
            table(len, |i| 1.0 / (weight(i) * widths[i]))?,
            table(len, |i| 1.0 / (weight(i) * widths[i] * arms[i]))?,
            table(len, |i| 1.0 / volumes[i])?,
            table(len, |i| 1.0 / (volumes[i] * arms[i]))?,
            table(len, |i| widths[i] / volumes[i])?,
            table(len, |i| areas[i])?,
            face_arms,
            table(len, |i| reach(inner(i), inner(i) + 1))?,
            table(len, |i| -reach(inner(i), inner(i) - 1))?,
            table(len, |i| narrowing(i.clamp(first, last)))?,
            table(len, |i| nearness(i as f64 + 0.5))?,
            table(len, |i| nearness(i as f64) / distance(i as f64).max(1.0))?,
            table(len, |i| pace(i.clamp(first, last)))?,
            table(len, |i| f64::from(is_near_jump(&widths, inner(i))))?,
            table(len, |_| 1.0)?,
        ];
        let [top_per_width, top_pace, top_per_arm] = [Table::PerWidth, Table::Pace, Table::PerArm]
            .map(|own| tables[own as usize][first..=last].iter().copied().fold(0.0, f64::max));
        let is_stretched = geometry.stretched_faces(axis).is_some();
        Ok(Self { tables, is_stretched, top_per_width, top_pace, top_per_arm, closed })
    }
}

//! Gravity beyond an open side.

use super::{Boundary, Geometry, GridArray, Region, Side, Table};
use crate::law::Layout;
use std::ops::Range;

/// The cells from which a potential is continued under a callback, whose ghost cells may go on smoothly.
const CUBIC: usize = 4;

/// One open side of a block.
pub struct Beyond<'a> {
    pub geometry: &'a Geometry,
    pub layout: &'a Layout,
    pub boundary: &'a Boundary,
    pub side: Side,
}

impl Beyond<'_> {
    /// Whether gas may orbit there. The potential then goes on like that of a point mass.
    fn has_orbits(&self) -> bool {
        self.side.axis == 0
            && self.layout.is_gas()
            && self.layout.potential.is_some()
            && !self.layout.swirls(0).is_empty()
    }

    /// What the potential is a polynomial in, at a layer. The edge cell is layer −1.
    fn coordinate(&self, layer: isize) -> f64 {
        let cell = self.side.layers(self.geometry.region(), layer..layer + 1).lower;
        match self.geometry.ruler(self.side.axis) {
            Some(ruler) if self.has_orbits() => ruler.table(Table::PerArm, cell)[0],
            Some(ruler) if ruler.is_stretched() => self.geometry.centre(self.side.axis, cell[self.side.axis]),
            _ => layer as f64,
        }
    }

    /// The gas beyond a side falls like the gas within. Water of one depth lies on a level bed if it is still, and runs
    /// down the slope if it is a given stream. The block can read so many cells `within` the side.
    pub fn keep_slope(
        &self,
        state: &mut GridArray<f64>,
        section: Region,
        layers: Range<isize>,
        within: usize,
    ) {
        let Some(potential) = self.layout.potential else { return };
        let points = match self.boundary {
            Boundary::Inflow { primitive: stream, .. } if stream[1..].iter().any(|&q| q != 0.0) => 2,
            _ if potential.surface.is_some() => return,
            Boundary::Callback(_) => CUBIC,
            Boundary::Outflow | Boundary::Inflow { .. } | Boundary::Open(..) => 2,
            _ => return,
        };
        let (axis, outwards) = (self.side.axis, self.side.outwards());
        let nodes = 0..points.min(within).min(self.geometry.global_cells[axis]) as isize;
        for (layer, node) in layers.flat_map(|layer| nodes.clone().skip(1).map(move |node| (layer, node))) {
            let from = |other: isize, to: isize| self.coordinate(to) - self.coordinate(-1 - other);
            let others = nodes.clone().filter(|&other| other != node);
            let weight: f64 = others.map(|other| from(other, layer) / from(other, -1 - node)).product();
            for edge in self.side.layers(section, -1..0).cells() {
                let index = |by: isize| {
                    state.index(super::shifted(edge, axis, by * outwards)) + potential.row * state.strides[3]
                };
                let [own, inner, ghost] = [0, -node, layer + 1].map(index);
                state.data[ghost] += weight * (state.data[inner] - state.data[own]);
            }
        }
    }

    /// Gives ghost cells that repeat the edge cell the swirl of their own orbit, at the same pressure.
    pub fn keep_orbit(&self, state: &mut GridArray<f64>, section: Region, layers: Range<isize>) {
        if !(self.has_orbits() && matches!(self.boundary, Boundary::Outflow | Boundary::Open(..))) {
            return;
        }
        for layer in layers {
            let squared = self.coordinate(layer) / self.coordinate(-1);
            for (run, row) in self
                .side
                .layers(section, layer..layer + 1)
                .runs()
                .flat_map(|run| self.layout.swirls(0).map(move |row| (run, row)))
            {
                let (density, swirl) = (state.row(0, run)[0], state.row(row, run)[0]);
                state.row_mut(row, run)[0] = swirl * squared.sqrt();
                if let Some(energy) = self.layout.energy() {
                    state.row_mut(energy, run)[0] += 0.5 * (squared - 1.0) * swirl * (swirl / density);
                }
            }
        }
    }
}

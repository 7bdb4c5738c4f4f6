//! What a host's own arrays change in a pass.

use super::SweepArrays;
use crate::error::Result;
use crate::grid::Region;
use crate::schemes::marks::Wanted;
use crate::schemes::{Candidate, Context, Direction, Faces, HostFaces, Rung, Sweep};

/// The share of the host's flux on each level, where the rest is the last rung's.
pub const BLENDS: [f64; 8] = [1.0, 63.0 / 64.0, 15.0 / 16.0, 7.0 / 8.0, 3.0 / 4.0, 0.5, 0.25, 0.0];

/// By default it changes nothing.
#[derive(Clone, Copy, Default)]
pub struct Host<'a> {
    /// The cells that the host will update, if others are checked too.
    pub own: Option<Region>,
    /// Along each side: its fluxes, and those that stand in for the last rung's, on the faces of the `given` cells.
    pub fluxes: [Option<HostFaces<'a>>; 3],
    pub fallbacks: [Option<HostFaces<'a>>; 3],
    pub given: Region,
    /// Whether the faces round its cells are taken from their own lines alone, which need no corners.
    pub has_bare_sides: bool,
    /// How many times the change that the fluxes make is checked, beyond the first.
    pub repeats: usize,
}

/// Writes the fluxes of one level, in the form that any host has them.
pub(super) fn take_level(
    rungs: &mut [Box<dyn Rung>],
    arrays: &SweepArrays,
    context: &mut Context,
    wanted: Wanted,
    faces: &mut Faces,
) -> Result<()> {
    let (SweepArrays { criteria, host, sweep, .. }, cells) = (*arrays, context.cells);
    let rung = if criteria.blends { rungs.len() - 1 } else { wanted.level.into() };
    let mut take = |context: &mut Context| {
        rungs[rung].fluxes(context, wanted, faces).map(|()| finish(arrays, context, wanted, faces))
    };
    take(context)?;
    for direction @ &Direction { side, .. } in sweep.directions.iter().filter(|_| host.has_bare_sides) {
        let sweep = &Sweep {
            directions: std::slice::from_ref(direction),
            ndim: 0,
            source: None,
            within: None,
            ..*sweep
        };
        for face in [host.given.lower[side], host.given.upper[side]] {
            if cells.count() > 0 && cells.faces(side).range(side).contains(&face) {
                let cells = cells.with(side, face..face);
                take(&mut Context {
                    sweep,
                    cells,
                    physics: context.physics,
                    rates: context.rates,
                    ..*context
                })?;
            }
        }
    }
    Ok(())
}

/// Brings the faces that a rung has just written into that form.
pub(super) fn finish(arrays: &SweepArrays, context: &Context, wanted: Wanted, faces: &mut Faces) {
    let (SweepArrays { criteria, host, .. }, Context { sweep, old, marks, .. }) = (arrays, context);
    let (layout, is_limiting) = (sweep.layout, sweep.top != Candidate::Cat);
    let is_last = criteria.blends || wanted.level == criteria.last_level;
    let share = if criteria.blends { BLENDS[usize::from(wanted.level)] } else { 0.0 };
    for &direction @ Direction { side, .. } in sweep.directions {
        let (top, fallback) = (host.fluxes[side], host.fallbacks[side].filter(|_| is_last));
        let runs = |region: Region| region.runs().flat_map(move |row| wanted.faces(marks, row, side));
        let (all, whole) = (context.faces(side), top.is_some_and(|top| top.pressures.is_none()));
        if is_limiting && layout.potential.is_some() {
            runs(all).for_each(|run| faces.merge(layout, direction, run, old, false));
        }
        if layout.pressure_row().is_some() {
            runs(all).for_each(|run| faces.split((sweep, old), direction, run, whole));
        }
        for (given, share) in [(fallback, 1.0), (top.filter(|_| share > 0.0), share)] {
            let Some(given) = given else { continue };
            runs(all.within(host.given.faces(side)))
                .for_each(|run| faces.take_from(layout, direction, run, given, share));
        }
    }
}

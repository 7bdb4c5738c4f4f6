//! The products on CAT's stencils. With D the derivative matrix, and Φ_jl the integral from point j to point l,
//!
//! ```text
//! P_j = Σ_l D_jl Φ_jl        U_{k+1} gains −Δt/Δx · P_k/(k + 1)
//! ```
//!
//! The flux of cell i gains the face's sum Σ_l w_l of the integral of P from i to l, as in the well-balanced CAT of Carrillo, Macca,
//! Parés and Russo (2023). It also gains Φ from the cell's old state to its series, which the two faces of a cell predict unequally.

use super::{ByAxis, per_sections};
use crate::error::Result;
use crate::formula::{Graph, Machine, Program};
use crate::grid::{CellValues, Table, shifted};
use crate::law::text::TextLaw;
use crate::schemes::cat::{Cat, MAX_ORDER, Stencils, Weights, gauss, slope};
use crate::schemes::{Patch, Plan};
use crate::simd::{Isa, kernel};

/// The weight of P_j in the flux of the left cell, on so many `points`.
fn to_face(points: usize, j: usize) -> f64 {
    let lagrange = |x: f64| {
        (0..points).filter(|&l| l != j).map(|l| (x - l as f64) / (j as f64 - l as f64)).product::<f64>()
    };
    let (cell, weights) = ((points / 2 - 1) as f64, &Weights::of_order(points).face);
    let integral = |to: f64| {
        (to - cell) * gauss(points).map(|(x, weight)| weight * lagrange(cell + x * (to - cell))).sum::<f64>()
    };
    (0..points).map(|l| weights[l.min(points - 1 - l)] * integral(l as f64)).sum()
}

/// A stage for each term, which gives P_k/(k + 1) on the points of the next; and a last one for what each cell's flux gains. The inputs
/// are the rows of each point, and then those of the old states of the two cells; for U_0, then for U_1, and so on.
pub fn machine(
    law: &TextLaw,
    (axis, rows): (usize, &[usize]),
    (cat, plan): (Cat, &Plan),
    graph: &Graph,
) -> Result<Machine> {
    let (n, half) = (cat.order, cat.order / 2);
    let states = law.states(graph, 0, n + 2);
    let pairs = Vec::from_iter(
        (0..n).flat_map(|l| (0..l).map(move |j| [j, l])).chain([[n, half - 1], [n + 1, half]]),
    );
    let paths =
        Vec::from_iter(pairs.iter().flat_map(|ends| law.path(axis, ends.map(|j| &states[j][..]), false)));
    let term = |input: usize, k: usize| match input / law.rows() < n && input % law.rows() < law.components()
    {
        true => graph.input(k * (n + 2) * law.rows() + input),
        false => graph.constant(0.0),
    };
    let series = graph.series(&paths, cat.terms, &term);
    let path = |ends: [usize; 2], c: usize, k: usize| match pairs.iter().position(|&own| own == ends) {
        Some(pair) => series[pair * law.components() + c][k],
        None => graph.constant(0.0),
    };
    let (mut stages, mut sums) = (Vec::new(), vec![graph.constant(0.0); 2 * rows.len()]);
    for k in 0..cat.terms {
        let (points, share, mut stage) = (cat.points(k), 1.0 / (k + 1) as f64, Vec::new());
        // The points in the order that the mirror image of the stencil would take them, so that it has the same bits.
        let ordered = |is_upper: bool| {
            (0..points.len())
                .map(move |j| if is_upper { (j, points.end - 1 - j) } else { (j, points.start + j) })
        };
        for (place, &c) in rows.iter().enumerate() {
            let product = |j: usize| {
                graph.dot(ordered(j >= half).map(|(_, l)| {
                    let weight = share * slope(points.len(), j - points.start, l - points.start);
                    (graph.constant(if j < l { weight } else { -weight }), path([j.min(l), j.max(l)], c, k))
                }))
            };
            stage.extend(cat.points(k + 1).map(product));
            for (end, sign) in [1.0, -1.0].into_iter().enumerate() {
                let parts = ordered(end == 1)
                    .map(|(j, own)| (graph.constant(sign * to_face(points.len(), j)), product(own)));
                let sum = &mut sums[end * rows.len() + place];
                *sum = *sum + (graph.dot(parts) + path([n + end, half - 1 + end], c, k) * share);
            }
        }
        // The sums are outputs too, so that their parts need not be kept.
        stages.push([stage, sums.clone()].concat());
    }
    stages.push(sums);
    Machine::with_width(plan.set, Program::new(graph, &stages, 0)?, Stencils::most(plan))
}

pub fn find<'a>(machines: &'a mut [(Cat, ByAxis)], stencils: &Stencils) -> &'a mut Machine {
    let own = machines.iter_mut().find(|own| own.0 == stencils.cat);
    own.and_then(|own| own.1[stencils.direction.axis].as_mut()).expect("it is prepared")
}

pub fn add_term(machine: &mut Machine, rows: &[usize], (patch, k): (&Patch, usize), stencils: &mut Stencils) {
    let (cat, direction, count) = (stencils.cat, stencils.direction, patch.step.layout.primitives);
    let (metric, next) = (patch.step.geometry.metric(direction.axis), cat.points(k + 1));
    kernel!(patch.set, |simd| {
        let (stages, slots, width) = machine.parts(simd);
        for &(input, slot) in &stages[k].inputs {
            let (point, row) = (input as u32 / count as u32, (input as u32 % count as u32) as usize);
            let (term, j) =
                ((point / (cat.order + 2) as u32) as usize, (point % (cat.order + 2) as u32) as usize);
            for (own, stencil) in slots[slot * width..].iter_mut().zip(stencils.each(simd)) {
                *own = match j.checked_sub(cat.order) {
                    None => stencil.u[row][j][term],
                    Some(end) => {
                        patch.unknowns.lines::<2>(stencil.first, direction.axis).load(simd, end, row, 0)
                    }
                };
            }
        }
        machine.run(simd, k, stencils.count());
        let (stages, slots, width) = machine.parts(simd);
        for (n, stencil) in stencils.each(simd).enumerate() {
            for (place, j) in next.clone().enumerate() {
                let mut factor = simd.splat(-direction.ratio);
                if let Some(metric) = metric {
                    let cell = shifted(stencil.first, direction.axis, j as isize - (cat.order / 2) as isize);
                    factor = factor * metric.scaled(Table::PerWidth, cell).load(simd, 0);
                }
                for (r, &c) in rows.iter().enumerate() {
                    let own = &mut stencil.u[c][j][(k + 1).min(MAX_ORDER - 1)];
                    *own = slots[stages[k].outputs[r * next.len() + place] * width + n].mul_add(factor, *own);
                }
            }
        }
    });
}

pub fn finish(machine: &mut Machine, rows: &[usize], patch: &Patch, stencils: &mut Stencils) {
    let (terms, axis) = (stencils.cat.terms, stencils.direction.axis);
    kernel!(patch.set, |simd| {
        let (stages, slots, width) = machine.parts(simd);
        for (n, stencil) in stencils.each(simd).enumerate() {
            let per_sections = per_sections(patch.step, axis, stencil.first);
            for (place, &slot) in stages[terms].outputs.iter().enumerate() {
                let (end, gain) = (usize::from(place >= rows.len()), slots[slot * width + n]);
                let sum = &mut stencil.f[rows[place - end * rows.len()]].sums[end];
                *sum =
                    *sum + if let Some(own) = &per_sections { gain / own[end].load(simd, 0) } else { gain };
            }
        }
    });
}

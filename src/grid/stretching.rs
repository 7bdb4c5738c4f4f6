//! From the faces of an axis to the widths and the centres of its cells.
//!
//! Let X(ξ) be the smooth curve through the faces, and x(ξ) its mean over a cell. Then x′ is exactly the width. So
//! with the unknowns at x, the scheme in ξ keeps its order, and conserves sums under the true widths.

use crate::error::Result;
use crate::simd::zeroed;

/// The ghost cells at each end of a table: more than any stencil reads, with a vector after it.
pub const MARGIN: usize = 48;

/// The mean of X is the middle of the cell plus these times μδw, μδ³w, and so on, where w is the width.
const MEAN: [f64; 4] = [-1.0 / 12.0, 11.0 / 720.0, -191.0 / 60480.0, 2497.0 / 3_628_800.0];

/// The widths jump where δ⁴w exceeds the first of a pair times δ²w, and that exceeds the second times w. Beside a
/// jump the ratio is 3, and at a kink 2 at most.
const JUMPS: [[f64; 2]; 2] = [[2.5, 1e-3], [0.8, 0.1]];

/// The part of its width by which a cell of a host may leave the mean of its neighbours' twice, and not be a jump.
pub const LARGEST_BEND: f64 = JUMPS[1][1];

/// The cells of an axis, which go on smoothly through a [`MARGIN`].
pub struct Line {
    pub widths: Vec<f64>,
    pub centres: Vec<f64>,
}

impl Line {
    pub fn uniform(cells: usize, lower: f64, spacing: f64) -> Result<Self> {
        let len = cells + 2 * MARGIN;
        let centres = table(len, |i| lower + (i as f64 - MARGIN as f64 + 0.5) * spacing)?;
        Ok(Self { widths: table(len, |_| spacing)?, centres })
    }

    pub fn through(faces: &[f64]) -> Result<Self> {
        let (end, len) = (MARGIN + faces.len() - 1, 2 * MARGIN + faces.len() - 1);
        let (mut widths, mut centres) = (zeroed::<f64>(len)?, zeroed::<f64>(len)?);
        for (i, pair) in (MARGIN..).zip(faces.windows(2)) {
            (widths[i], centres[i]) = (pair[1] - pair[0], pair[0].midpoint(pair[1]));
        }
        for _ in 0..2 {
            extrapolate(&mut widths[MARGIN..], faces.len() - 1);
            widths.reverse();
        }
        for (ghost, inner) in (0..MARGIN).flat_map(|n| [(MARGIN - 1 - n, MARGIN - n), (end + n, end + n - 1)])
        {
            let gap = widths[ghost].midpoint(widths[inner]);
            centres[ghost] = centres[inner] + if ghost < inner { -gap } else { gap };
        }
        for i in (4..len - 4).filter(|&i| !is_near_jump(&widths, i)) {
            let mut odd: [f64; 7] = std::array::from_fn(|j| 0.5 * (widths[i + j - 2] - widths[i + j - 4]));
            for (n, weight) in MEAN.into_iter().enumerate() {
                centres[i] += weight * odd[3 - n];
                (0..5).for_each(|j| odd[j] = (odd[j] + odd[j + 2]) - 2.0 * odd[j + 1]);
            }
        }
        Ok(Self { widths, centres })
    }
}

/// `value` of each index.
pub fn table(len: usize, value: impl Fn(usize) -> f64) -> Result<Vec<f64>> {
    let mut values = zeroed::<f64>(len)?;
    values.iter_mut().enumerate().for_each(|(i, own)| *own = value(i));
    Ok(values)
}

/// Whether the widths jump within four cells.
pub fn is_near_jump(widths: &[f64], i: usize) -> bool {
    let bend = |q: &[f64]| (q[0] + q[2]) - 2.0 * q[1];
    widths[i - 4..=i + 4].windows(5).any(|w| {
        let bends = [bend(w), bend(&w[1..]), bend(&w[2..])];
        let second = bends.iter().fold(0.0, |most, bend| bend.abs().max(most));
        JUMPS.iter().any(|[ratio, least]| bend(&bends).abs() > ratio * second && second > least * w[2])
    })
}

/// Continues the first `known` widths. Each one's growth over the last follows Newton's backward series, as far as
/// its terms fall. So a geometric grid goes on exactly, and a jump further in is not felt.
fn extrapolate(widths: &mut [f64], known: usize) {
    const MOST_TERMS: usize = 9;
    let count = (known - 1).min(MOST_TERMS + 2);
    let mut terms: Vec<f64> = (1..=count).map(|n| widths[known - n] / widths[known - n - 1] - 1.0).collect();
    for order in 1..count {
        (order..count).rev().for_each(|n| terms[n] = terms[n - 1] - terms[n]);
    }
    let left_out = |kept: &usize| terms[*kept].abs().max(terms[kept + 1].abs());
    let kept = (0..count.saturating_sub(1)).min_by(|a, b| left_out(a).total_cmp(&left_out(b))).unwrap_or(0);
    terms.truncate(kept);
    let edge = widths[known - 1];
    for i in known..widths.len() {
        (1..kept).rev().for_each(|n| terms[n - 1] += terms[n]);
        widths[i] = (widths[i - 1] * (1.0 + terms.first().unwrap_or(&0.0))).clamp(0.25 * edge, 4.0 * edge);
    }
}

//! The value at a point from those in the cells round it, one axis after another.
//!
//! Along a line, a polynomial matches up to six cells, as point values or as averages. Where they are rough, a straight line
//! between the nearest two takes its place. The result may leave the range of the nearest cells only where the line is resolved,
//! and then by no more than the next cells do, so monotone values have no overshoot.

use super::{Geometry, Role};
use std::array::from_fn;
use std::ops::Range;

const NODES: usize = 6;

/// It holds a whole stencil to either side, for a point that has unusable cells on the other.
pub const WIDEST_WINDOW: usize = 2 * NODES - 1;

/// A line is smooth if its fourth differences are within the sum of these parts of its first and its second ones. Beside
/// a jump all three are equal. A line of three or four cells has only its first differences to go by.
const SMOOTH: [f64; 2] = [0.05, 0.8];
/// The same for one whose peak is trusted, which takes a wave of eleven cells. A shell between two jumps looks like one of eight.
const RESOLVED: [f64; 2] = [0.025, 0.3];
const SMOOTH_IF_SHORT: f64 = 0.25;
const ROUND_OFF: f64 = 1e-12;

/// A cell beyond the end of a line, a parabola has changed by at most twice the sum of the last two differences. This leaves some room.
const AT_END: f64 = 3.0;

/// Gauss's rule on [−1, 1], as its nodes from 0 and their weights. It is exact for r² times the polynomial.
const GAUSS: [[f64; 2]; 2] =
    [[0.339_981_043_584_856_3, 0.652_145_154_862_546_1], [0.861_136_311_594_052_6, 0.347_854_845_137_453_9]];

/// The cells of the whole grid round a coordinate along one axis. On a periodic axis, they and it go on beyond the ends.
#[derive(Clone, Copy)]
pub struct Window {
    axis: usize,
    place: f64,
    first: isize,
    pub len: usize,
    /// Which of them holds the coordinate.
    home: usize,
}

impl Window {
    /// There is none if the coordinate lies outside the grid.
    pub fn new(geometry: &Geometry, axis: usize, mut place: f64, is_wide: bool) -> Option<Self> {
        let ([lower, upper], cells) = (geometry.bounds(axis), geometry.global_cells[axis]);
        let (slack, is_periodic) =
            (4.0 * f64::EPSILON * lower.abs().max(upper.abs()), geometry.periodic[axis]);
        if is_periodic && !(lower..=upper).contains(&place) {
            place -= (upper - lower) * libm::floor((place - lower) / (upper - lower));
        }
        if !(lower - slack..=upper + slack).contains(&place) {
            return None;
        }
        let (mut home, mut end) = (0, cells);
        while end - home > 1 {
            let middle = home.midpoint(end);
            if geometry.face(axis, middle) <= place { home = middle } else { end = middle }
        }
        let full = if is_wide { WIDEST_WINDOW } else { NODES + 1 };
        let (len, first) = (
            if is_periodic && cells > 1 { full } else { full.min(cells) },
            home as isize - full as isize / 2,
        );
        let first = if is_periodic && cells > 1 { first } else { first.clamp(0, (cells - len) as isize) };
        Some(Self { axis, place, first, len, home: (home as isize - first) as usize })
    }

    /// Where each cell is in the whole grid, and how far it has been moved from there.
    fn cells(&self, geometry: &Geometry) -> impl Iterator<Item = (usize, f64)> {
        let (cells, [lower, upper]) = (geometry.global_cells[self.axis] as isize, geometry.bounds(self.axis));
        let indices = self.first..self.first + self.len as isize;
        indices.map(move |i| (i.rem_euclid(cells) as usize, i.div_euclid(cells) as f64 * (upper - lower)))
    }

    /// Where each cell is in this block, if it is.
    pub fn own_cells(&self, geometry: &Geometry) -> [Option<usize>; WIDEST_WINDOW] {
        let (mut cells, axis) = (self.cells(geometry), self.axis);
        from_fn(|_| cells.next()?.0.checked_sub(geometry.offset[axis]).filter(|&i| i < geometry.cells[axis]))
    }

    /// What each cell holds of each power of the distance from the coordinate, in widths of the home cell.
    fn moments(&self, geometry: &Geometry, centres: Option<&[f64]>) -> [[f64; NODES]; WIDEST_WINDOW] {
        let (axis, mut moments) = (self.axis, [[0.0; NODES]; WIDEST_WINDOW]);
        let faces = |i: usize| [i, i + 1].map(|face| geometry.face(axis, face));
        let unit = self.cells(geometry).nth(self.home).map_or(1.0, |(i, _)| faces(i)[1] - faces(i)[0]);
        let (role, arcs) = (geometry.coordinates.roles()[axis], geometry.coordinates.arcs(axis));
        let area = |x: f64| {
            arcs.clone().map(|_| if role == Role::Radius { x } else { libm::sin(x) }).product::<f64>()
        };
        for (n, ((i, shift), moments)) in self.cells(geometry).zip(&mut moments).enumerate() {
            let mut add = |x: f64, weight: f64| {
                moments.iter_mut().fold(weight, |term, moment| {
                    *moment += term;
                    term * (((x - self.place) + shift) / unit)
                });
            };
            let [lower, upper] = faces(i);
            match centres {
                Some(centres) => add(centres[n], 1.0),
                None => {
                    for (side, [node, weight]) in
                        [-0.5, 0.5].into_iter().flat_map(|side| GAUSS.map(|own| (side, own)))
                    {
                        let x = lower.midpoint(upper) + side * node * (upper - lower);
                        add(x, weight * area(x));
                    }
                }
            }
            *moments = moments.map(|moment| moment / moments[0]);
        }
        moments
    }
}

#[derive(Clone, Copy, Default)]
pub struct Found {
    pub value: f64,
    /// Whether any line that it came from is rough.
    pub is_rough: bool,
}

/// A window, once it is known where its values stand.
struct Line {
    moments: [[f64; NODES]; WIDEST_WINDOW],
    len: usize,
    home: usize,
    has_averages: bool,
    /// The last stencil, which is nearly always the next as well.
    nodes: Range<usize>,
    weights: [f64; NODES],
}

impl Line {
    fn offset(&self, cell: usize) -> f64 {
        self.moments[cell][1]
    }

    /// The cell on the other side of the point from home, if there is one.
    fn beyond(&self) -> Option<usize> {
        if self.offset(self.home) > 0.0 {
            self.home.checked_sub(1)
        } else {
            Some(self.home + 1).filter(|&next| next < self.len)
        }
    }

    /// Takes the nearest of the cells that are `usable`, and joined to home by others.
    fn choose_stencil(&mut self, usable: impl Fn(usize) -> bool) {
        let start = (0..self.home).rfind(|&cell| !usable(cell)).map_or(0, |cell| cell + 1);
        let end = (self.home..self.len).find(|&cell| !usable(cell)).unwrap_or(self.len);
        let (count, before) =
            (NODES.min(end - start), NODES / 2 - usize::from(self.offset(self.home) <= 0.0));
        let first = self.home.saturating_sub(before).clamp(start, end - count);
        if self.nodes != (first..first + count) {
            (self.nodes, self.weights) = (first..first + count, weights(&self.moments[first..][..count]));
        }
    }

    /// Whether it is smooth, and whether it is resolved.
    fn judge(&self, values: &[f64], noise: f64) -> [bool; 2] {
        let (first, count) = (self.nodes.start, self.nodes.len());
        let (mut differences, mut largest): ([_; NODES], _) =
            (from_fn(|n| values[first + n.min(count - 1)]), [0.0f64; 5]);
        for order in 1..count.min(5) {
            for n in 0..count - order {
                let span = self.offset(first + n + order) - self.offset(first + n);
                differences[n] = (differences[n + 1] - differences[n]) * (order as f64 / span);
                largest[order] = largest[order].max(differences[n].abs());
            }
        }
        [SMOOTH, RESOLVED].map(|[of_first, of_second]| match count {
            ..=2 => false,
            3 | 4 => largest[count - 1] <= SMOOTH_IF_SHORT * largest[1] + noise,
            _ => largest[4] <= of_first * largest[1] + of_second * largest[2] + noise,
        })
    }

    /// Values that come from a rough line may look like a smooth peak or slope, and must then stay `in_range`.
    fn interpolate(&self, values: &[f64], noise: f64, in_range: bool) -> Found {
        let (home, beyond) = (self.home, self.beyond().filter(|cell| self.nodes.contains(cell)));
        let within = |value: f64, cells: &[f64], reach: f64| {
            let [low, high] =
                cells.iter().fold([cells[0]; 2], |[low, high], &own| [low.min(own), high.max(own)]);
            value.max(low - reach).min(high + reach)
        };
        let other = beyond.unwrap_or(home);
        let (mut first, mut last) = (home.min(other), home.max(other));
        let [is_smooth, is_resolved] = self.judge(values, noise);
        if !is_smooth {
            let share =
                beyond.map_or(0.0, |other| self.offset(home) / (self.offset(home) - self.offset(other)));
            let value =
                within(values[home] + share * (values[other] - values[home]), &values[first..=last], 0.0);
            return Found { value, is_rough: self.len > 1 };
        }
        // The value at the centre of a cell may lie to either side of its average.
        if self.has_averages {
            (first, last) =
                (home.saturating_sub(1).max(self.nodes.start), (home + 1).min(self.nodes.end - 1));
        }
        let rise = |cell: usize| (values[cell + 1] - values[cell]).abs();
        let reach = match () {
            _ if in_range || !is_resolved => 0.0,
            _ if first == self.nodes.start => AT_END * (rise(first) + rise(first + 1)),
            _ if last + 1 == self.nodes.end => AT_END * (rise(last - 1) + rise(last - 2)),
            _ => rise(first - 1).min(rise(last)),
        };
        let changes =
            self.nodes.clone().zip(self.weights).map(|(cell, weight)| weight * (values[cell] - values[home]));
        Found {
            value: within(values[home] + changes.sum::<f64>(), &values[first..=last], reach),
            is_rough: false,
        }
    }
}

/// The weights of some cells that give 1 for the power 0 and 0 for the others, by Gauss-Jordan elimination.
fn weights(moments: &[[f64; NODES]]) -> [f64; NODES] {
    let (count, mut rows) = (moments.len(), [[0.0; NODES + 1]; NODES]);
    for (cell, moments) in moments.iter().enumerate() {
        (0..count).for_each(|power| rows[power][cell] = moments[power]);
    }
    rows[0][NODES] = 1.0;
    for n in 0..count {
        let pivot = (n..count).max_by(|&a, &b| rows[a][n].abs().total_cmp(&rows[b][n].abs())).unwrap_or(n);
        rows.swap(n, pivot);
        let own = rows[n].map(|entry| entry / rows[n][n]);
        rows = rows.map(|row| from_fn(|column| row[column] - row[n] * own[column]));
        rows[n] = own;
    }
    rows.map(|row| row[NODES])
}

/// The cells of three windows, counted with x fastest.
pub struct Neighbourhood([Line; 3]);

impl Neighbourhood {
    /// The cells hold point values at these `centres` along each axis; or without any, averages over their volumes.
    pub fn new(geometry: &Geometry, windows: &[Window; 3], centres: Option<[&[f64]; 3]>) -> Self {
        Self(windows.map(|window| Line {
            moments: window.moments(
                geometry,
                centres.map(|centres| centres[window.axis]).or((window.len == 1).then_some(&[window.place])),
            ),
            len: window.len,
            home: window.home,
            has_averages: centres.is_none(),
            nodes: 0..0,
            weights: [0.0; NODES],
        }))
    }

    fn number(&self, [x, y, z]: [usize; 3]) -> usize {
        x + self.0[0].len * (y + self.0[1].len * z)
    }

    /// Makes home the nearest `usable` cell of those whose centres surround the point, unless it is usable itself; and returns it.
    pub fn settle(&mut self, usable: impl Fn(usize) -> bool) -> Option<usize> {
        let pairs = self.0.each_ref().map(|line| [line.home, line.beyond().unwrap_or(line.home)]);
        let corners = (0..8).map(|corner: usize| from_fn(|axis| pairs[axis][corner >> axis & 1]));
        let distance = |cell: &[usize; 3]| {
            (0..3).map(|axis| self.0[axis].offset(cell[axis])).map(|own| own * own).sum::<f64>()
        };
        let home =
            Some(pairs.map(|pair| pair[0])).filter(|&home| usable(self.number(home))).or_else(|| {
                corners
                    .filter(|&cell| usable(self.number(cell)))
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            })?;
        self.0.iter_mut().zip(home).for_each(|(line, home)| line.home = home);
        Some(self.number(home))
    }

    /// It reads only the cells that are `usable`, as home must be.
    pub fn interpolate(&mut self, values: &[f64], usable: &impl Fn(usize) -> bool) -> Found {
        let size = values
            .iter()
            .enumerate()
            .filter(|&(n, _)| usable(n))
            .fold(0.0, |most, (_, value)| value.abs().max(most));
        self.along(2, self.0.each_ref().map(|line| line.home), values, (usable, ROUND_OFF * size))
    }

    /// Interpolates along the axes up to this one. Along those, the `cell` is home.
    fn along(
        &mut self,
        axis: usize,
        cell: [usize; 3],
        values: &[f64],
        (usable, noise): (&impl Fn(usize) -> bool, f64),
    ) -> Found {
        let moved = |to: usize| from_fn(|own| if own == axis { to } else { cell[own] });
        let (start, stride) =
            (self.number(moved(0)), self.0[..axis].iter().map(|line| line.len).product::<usize>());
        self.0[axis].choose_stencil(|n| usable(start + n * stride));
        let (mut line, mut is_rough) = ([0.0; WIDEST_WINDOW], false);
        for n in self.0[axis].nodes.clone() {
            let found = match axis {
                0 => Found { value: values[start + n], is_rough: false },
                _ => self.along(axis - 1, moved(n), values, (usable, noise)),
            };
            (line[n], is_rough) = (found.value, is_rough | found.is_rough);
        }
        let found = self.0[axis].interpolate(&line, noise, is_rough);
        Found { is_rough: is_rough | found.is_rough, ..found }
    }
}

//! The times at which a formula jumps or kinks.
//!
//! Until its next break, a part of a formula that is made of the time, constants and switches is a straight line. So each switch
//! on such parts has a known place, even within another, as in `mod(t, 3600) < 60`.

use super::graph::Node;
use super::operation::Operation;
use super::{Function, Table};
use std::sync::{Arc, Mutex, PoisonError};

/// start + slope · t.
#[derive(Clone, Copy)]
struct Line {
    start: f64,
    slope: f64,
}

/// What is not known to be a line.
const CURVE: Line = Line { start: f64::NAN, slope: f64::NAN };

impl Line {
    fn level(start: f64) -> Self {
        Self { start, slope: 0.0 }
    }

    fn is_known(self) -> bool {
        self.start.is_finite() && self.slope.is_finite()
    }

    fn times(self, factor: f64) -> Self {
        Self { start: self.start * factor, slope: self.slope * factor }
    }

    fn plus(self, other: Self) -> Self {
        Self { start: self.start + other.start, slope: self.slope + other.slope }
    }

    /// The time at which it has a value.
    fn reaches(self, value: f64) -> f64 {
        (value - self.start) / self.slope
    }
}

/// What lies ahead of the time `now`.
pub struct Outlook {
    now: f64,
    pub next_break: f64,
    /// The least time between breaks that come again without end.
    pub period: f64,
}

impl Outlook {
    pub fn of(all: &[Breaks], now: f64) -> Self {
        let mut outlook = Self { now, next_break: f64::INFINITY, period: f64::INFINITY };
        all.iter().for_each(|own| own.follow(&mut outlook));
        outlook
    }

    /// Whether a line lies above a value from now on. If it has yet to cross that, it notes the break.
    fn is_above(&mut self, line: Line, value: f64) -> bool {
        if line.slope == 0.0 {
            return line.start > value;
        }
        let is_ahead = line.reaches(value) > self.now;
        if is_ahead {
            self.next_break = self.next_break.min(line.reaches(value));
        }
        is_ahead == (line.slope < 0.0)
    }

    fn apply(&mut self, operation: Operation, [a, b, c]: [Line; 3], tables: &[Arc<Table>]) -> Line {
        use Operation::*;
        let difference = a.plus(b.times(-1.0));
        match operation {
            If if a.slope == 0.0 => [b, c][usize::from(a.start == 0.0)],
            _ if ![a, b, c].into_iter().all(Line::is_known) => CURVE,
            _ if [a, b, c].iter().all(|own| own.slope == 0.0) => {
                Line::level(operation.apply([a.start, b.start, c.start], tables))
            }
            Add => a.plus(b),
            Subtract => difference,
            Negate => a.times(-1.0),
            Multiply if a.slope == 0.0 => b.times(a.start),
            Multiply if b.slope == 0.0 => a.times(b.start),
            Divide if b.slope == 0.0 => Line { start: a.start / b.start, slope: a.slope / b.start },
            Abs => a.times(if self.is_above(a, 0.0) { 1.0 } else { -1.0 }),
            Min => [a, b][usize::from(self.is_above(difference, 0.0))],
            Max => [b, a][usize::from(self.is_above(difference, 0.0))],
            Less => Line::level(self.is_above(difference.times(-1.0), 0.0).into()),
            LessOrEqual => Line::level((!self.is_above(difference, 0.0)).into()),
            Floor => self.floor(a),
            Table(n) => self.segment(a, &tables[usize::from(n)]),
            _ => CURVE,
        }
    }

    fn floor(&mut self, line: Line) -> Line {
        self.period = self.period.min(1.0 / line.slope.abs());
        // Round-off may have put the line on the wrong side of the nearest whole number.
        let nearest = libm::round(line.start + line.slope * self.now);
        let passed = [-1.0, 0.0, 1.0].into_iter().filter(|by| self.is_above(line, nearest + by)).count();
        Line::level(nearest - 2.0 + passed as f64)
    }

    fn segment(&mut self, line: Line, Table { x, y, .. }: &Table) -> Line {
        // The search must test the points on both sides of the line, and so notes the next break.
        let n = x.partition_point(|&point| self.is_above(line, point));
        if n == 0 || n == x.len() {
            return Line::level(y[n.saturating_sub(1)]);
        }
        let slope = (y[n] - y[n - 1]) / (x[n] - x[n - 1]);
        line.plus(Line::level(-x[n - 1])).times(slope).plus(Line::level(y[n - 1]))
    }
}

/// Those of one function.
pub struct Breaks {
    nodes: Vec<Node>,
    tables: Vec<Arc<Table>>,
    time: usize,
    /// The line of each node, so that a step does not allocate.
    lines: Mutex<Vec<Line>>,
}

impl Breaks {
    /// There are none if it does not read the input that is the `time`.
    pub fn of(function: &Function, time: usize) -> Option<Self> {
        let (nodes, tables) = (&function.nodes, &function.tables);
        function.reads(time).then(|| Self {
            nodes: nodes.clone(),
            tables: tables.clone(),
            time,
            lines: Mutex::new(vec![CURVE; nodes.len()]),
        })
    }

    fn follow(&self, outlook: &mut Outlook) {
        let mut lines = self.lines.lock().unwrap_or_else(PoisonError::into_inner);
        for (id, &node) in self.nodes.iter().enumerate() {
            let line = match node {
                Node::Constant(bits) => Line::level(f64::from_bits(bits)),
                Node::Input(index) if index == self.time => Line { start: 0.0, slope: 1.0 },
                Node::Input(_) => CURVE,
                Node::Apply(operation, operands) => {
                    outlook.apply(operation, operands.map(|id| lines[id as usize]), &self.tables)
                }
            };
            lines[id] = if line.is_known() { line } else { CURVE };
        }
    }
}

//! What each cell has seen so far: the greatest values of some formulas, and when some conditions first held.

use super::settings::Settings;
use crate::equations::{Field, Model, Problem, check_count};
use crate::error::Result;
use crate::formula::{Function, Graph, Machine};
use crate::grid::{CellValues, Geometry, GridArray};
use crate::law::text::{PLACE, STATE};
use crate::law::{Batch, MAX_COMPONENTS};
use crate::options::{Declaration, Key, Kind, Resolver, Scope, Values, option};
use crate::simd::zeroed;
use ndarray::{Array4, ArrayView4, ArrayViewMut4, s};

const MAXIMA: Key<String> = option!(
    "maxima",
    Kind::Formulas("[formulas](formulas.md)"),
    "none",
    "The quantities whose greatest value so far each cell keeps, in [the field of this name](watching.md#maxima-and-times-of-arrival)."
)
.in_scope(Scope::Step)
.or_formulas();

const ARRIVALS: Key<String> = option!(
    "arrivals",
    Kind::Formulas("[formulas](formulas.md)"),
    "none",
    "The conditions for which each cell keeps the time that they first held, in the field of this name."
)
.in_scope(Scope::Step)
.or_formulas();

pub const RECORD_OPTIONS: &[Declaration] = &[MAXIMA.declaration, ARRIVALS.declaration];

/// The cells that are evaluated at once.
const BATCH: usize = 512;

pub fn is_record(field: &str) -> bool {
    RECORD_OPTIONS.iter().any(|option| option.name() == field)
}

/// The formulas of one of the options.
struct Formulas {
    name: &'static str,
    function: Function,
    /// The given fields that they may name.
    fields: Vec<&'static str>,
    ready: Result<()>,
}

fn read(chosen: &Values, model: &Model, problem: &Problem) -> Result<Vec<Formulas>> {
    let mut all = Vec::new();
    for key in [MAXIMA, ARRIVALS] {
        let Some(text) = Resolver::new(chosen).choice(&key).filter(|text| !text.is_empty()) else { continue };
        let single = model.fields.iter().filter(|field| field.rows == 1 && problem.has(field.name));
        let (name, graph, fields) =
            (key.name(), Graph::default(), Vec::from_iter(single.map(|field| field.name)));
        let (outputs, ready) = model.read_on_cells((name, text), &graph, problem, &fields)?;
        check_count(name, outputs.len(), MAX_COMPONENTS)?;
        if !outputs.is_empty() {
            all.push(Formulas { name, function: Function::new(&graph, &outputs)?, fields, ready });
        }
    }
    Ok(all)
}

/// Puts the options in force, and gives the model a field for each that holds formulas.
pub fn resolve(
    chosen: &Values,
    Settings { model, in_force, .. }: &mut Settings,
    problem: &Problem,
) -> Result<()> {
    for option in RECORD_OPTIONS {
        in_force.set(option, chosen.get(option).cloned().unwrap_or("".into()));
    }
    for Formulas { name, function, ready, .. } in read(chosen, model, problem)? {
        model.read(Field { rows: function.count(), ..Field::single(name, 1.0) }, false);
        model.wait_for(ready);
    }
    Ok(())
}

/// A given field by its name.
type Fields<'a> = dyn Fn(&str) -> Option<&'a Array4<f64>> + 'a;

pub struct Record {
    name: &'static str,
    machine: Machine,
    /// The axes and the fields that the formulas read, each with its row of the `inputs`.
    axes: Vec<usize>,
    fields: Vec<(usize, &'static str)>,
    inputs: Batch,
    outputs: Batch,
    /// Indexed like a view of the state. They mean nothing until it `has_begun`.
    values: Array4<f64>,
    has_begun: bool,
    /// Whether it has seen the solver's present state.
    pub is_current: bool,
}

impl Record {
    pub fn all(chosen: &Values, settings: &Settings, problem: &Problem) -> Result<Vec<Self>> {
        let ([x, y, z], first_field) = (problem.cells, STATE + settings.model.layout.rows());
        let make = |Formulas { name, function, fields, .. }| {
            let (rows, inputs) = (function.count(), Batch::new(3 + fields.len(), BATCH)?);
            Ok(Self {
                name,
                machine: Machine::of(settings.plan.set, &function, PLACE)?,
                axes: (0..3).filter(|axis| function.reads(PLACE + axis)).collect(),
                fields: (3..).zip(fields).filter(|(row, _)| function.reads(first_field + row - 3)).collect(),
                inputs,
                outputs: Batch::new(rows, BATCH)?,
                values: Array4::from_shape_vec((rows, z, y, x), zeroed(rows * z * y * x)?)
                    .expect("the shape fits"),
                has_begun: false,
                is_current: false,
            })
        };
        read(chosen, &settings.model, problem)?.into_iter().map(make).collect()
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    pub fn values(&self) -> Option<ArrayView4<'_, f64>> {
        self.has_begun.then(|| self.values.view())
    }

    pub fn forget(&mut self) {
        (self.has_begun, self.is_current) = (false, false);
    }

    /// Goes on from the values that the caller writes.
    pub fn resume(&mut self) -> ArrayViewMut4<'_, f64> {
        self.has_begun = true;
        self.values.view_mut()
    }

    /// Goes on from its namesake among those of an `earlier` setup.
    pub fn take_over(&mut self, earlier: &mut [Self]) {
        if let Some(own) =
            earlier.iter_mut().find(|own| own.name == self.name && own.values.dim() == self.values.dim())
        {
            (self.values, self.has_begun) = (std::mem::take(&mut own.values), own.has_begun);
        }
    }

    pub fn note(
        &mut self,
        (geometry, field): (&Geometry, &Fields),
        is_solid: impl Fn([usize; 3]) -> bool,
        state: &GridArray<f64>,
        time: f64,
    ) {
        let are_maxima = self.name == MAXIMA.name();
        if !self.has_begun {
            self.values.fill(if are_maxima { f64::NEG_INFINITY } else { f64::NAN });
        }
        (self.has_begun, self.is_current) = (true, true);
        self.machine.set_uniform(&[time, 0.0]);
        for pencil in geometry.region().batches(BATCH) {
            let ([x, y, z], mut inputs) =
                (pencil.first.map(|index| index as usize), self.inputs.resized(pencil.len));
            self.axes.iter().for_each(|&axis| geometry.write_centres(axis, pencil.first, inputs.row(axis)));
            for (row, values) in self.fields.iter().filter_map(|&(row, name)| Some((row, field(name)?))) {
                inputs
                    .row(row)
                    .iter_mut()
                    .zip(values.slice(s![0, z, y, x..]))
                    .for_each(|(own, value)| *own = *value);
            }
            let (inputs, cells) = (self.inputs.points(), state.points(pencil));
            let input = |index: usize| match index.checked_sub(STATE) {
                None => inputs.tail(index - PLACE),
                Some(row) if row < state.rows => cells.tail(row),
                Some(row) => inputs.tail(3 + row - state.rows),
            };
            self.machine.evaluate(pencil.len, &input, &mut [self.outputs.resized(pencil.len).storage()]);
            for row in 0..self.values.dim().0 {
                let kept = self
                    .values
                    .slice_mut(s![row, z, y, x..x + pencil.len])
                    .into_slice()
                    .expect("x is fastest");
                for (i, (kept, &new)) in (x..).zip(kept.iter_mut().zip(self.outputs.row(row))) {
                    *kept = match are_maxima {
                        _ if is_solid([i, y, z]) => *kept,
                        // A NaN stays, since the greatest value is then unknown.
                        true if new > *kept || new.is_nan() => new,
                        false if new > 0.0 && kept.is_nan() => time,
                        _ => *kept,
                    };
                }
            }
        }
    }
}

//! What the formulas of a source, of a side and of a record may name.

use super::model::{Model, Problem};
use crate::error::{Result, refuse};
use crate::formula::{Absent, Expr, Function, Graph, Names};
use crate::grid::Given;
use crate::law::text::STATE;
use crate::options::{Key, Resolver, Value};
use crate::terms::tangent::Tangent;
use std::sync::Arc;

impl Problem<'_> {
    /// The numbers or the formulas of one side, if it has any. There may be no more than `most`.
    pub fn given(&self, options: &mut Resolver, key: &Key<Vec<f64>>, most: usize) -> Result<Option<Given>> {
        let value = options.get_value(key, Value::List(Vec::new()));
        if value == Value::List(Vec::new()) {
            return Ok(None);
        }
        let (function, ready) = self.context.read_on_side((key.name(), &value))?;
        check_count(key.name(), function.count(), most)?;
        let constants = function.constants().filter(|_| ready.is_ok()).map(Arc::<[f64]>::from);
        constants.iter().try_for_each(|own| key.declaration.accept(own[..].into()).map(drop))?;
        Ok((function.count() > 0).then(|| Given {
            option: key.name(),
            function: Arc::new(function),
            constants,
            ready,
        }))
    }
}

pub fn check_count(option: &str, count: usize, most: usize) -> Result<()> {
    match most {
        _ if count <= most => Ok(()),
        1 => refuse!(
            Option,
            "option '{option}' takes one value, and a comma parts its text into {count}; write numbers with a decimal point"
        ),
        _ => refuse!(Option, "option '{option}' takes at most {most} values, not {count}"),
    }
}

impl Model {
    /// The names of the conserved and the primitive variables, or all those of a system.
    fn vocabulary<'a>(&self, graph: &'a Graph, axes: [&str; 3]) -> Names<'a> {
        let (layout, u) = (&self.layout, graph.inputs(STATE, self.layout.rows()));
        if let Some((names, values)) = self.text.as_ref().map(|law| &law.definitions) {
            return names.iter().cloned().zip(values.of(graph, &|input| graph.input(input))).collect();
        }
        let mut w = self.primitive.as_ref().map_or_else(Vec::new, |primitive| primitive(&u));
        let coefficients = (layout.components()..layout.arguments)
            .map(|row| (format!("coefficient_{}", row - layout.components()), u[row]));
        let mut names = Names::from_iter(coefficients);
        if let Some(row) = layout.energy() {
            names
                .extend(self.gas_constant.map(|constant| ("temperature".into(), w[row] / (u[0] * constant))));
            w[row] = match &self.effects.tangent {
                Some(Tangent::Formula(eos, _)) => {
                    let kinetic = graph.sum((1..row).map(|c| w[c] * w[c])) * 0.5;
                    let arguments = [&[u[0], u[row] / u[0] - kinetic], &w[layout.fractions()]].concat();
                    eos.of(graph, &|input| arguments[input])[0]
                }
                _ => w[row] - layout.p_infinity,
            };
        }
        names.extend(
            layout.names(false, axes).into_iter().zip(w).chain(layout.names(true, axes).into_iter().zip(u)),
        );
        // A callback's tangent holds only near the old state.
        names.retain(|name, _| {
            name != "pressure" || !matches!(self.effects.tangent, Some(Tangent::Callback(_)))
        });
        names
    }

    /// Formulas in the coordinates, the time and the state; and in some `fields`, whose inputs follow those of the state. The
    /// inner error waits for a step.
    pub fn read_on_cells<'a>(
        &self,
        (option, text): (&'static str, String),
        graph: &'a Graph,
        problem: &Problem,
        fields: &[&str],
    ) -> Result<(Vec<Expr<'a>>, Result<()>)> {
        let (mut names, first) = (problem.context.events(graph), STATE + self.layout.rows());
        names.extend(fields.iter().map(|&name| name.into()).zip(graph.inputs(first, fields.len())));
        names.extend(self.vocabulary(graph, problem.context.axes));
        let absent = |name: &str| match name {
            "pressure" | "temperature" if self.effects.tangent.is_some() => {
                Some("is not known with this equation of state".into())
            }
            _ => problem.context.lacks(name),
        };
        let text = Value::Text(text);
        let read = |absent: Absent| problem.context.read((option, &text), graph, (names.clone(), absent));
        // A later option or field may yet give a name its meaning, so the formulas are counted as if each had one.
        let (given, ready) = read(&absent).or_else(|error| match read(&|_| Some(String::new())) {
            Ok((given, _)) => Ok((given, Err(error))),
            Err(_) => Err(error),
        })?;
        if given.iter().any(|own| own.reads().last() >= Some(&(first + fields.len()))) {
            refuse!(Option, "option '{option}' cannot take d(…): only products do");
        }
        Ok((given, ready))
    }

    /// The sum of a system's own source and that in the text of an `option`. Its names may depend on any other option.
    pub fn read_source(
        &self,
        (option, text): (&'static str, String),
        problem: &Problem,
    ) -> Result<Option<Arc<Function>>> {
        let (own, graph, count) = (
            self.text.as_ref().and_then(|law| law.source.as_ref()),
            Graph::default(),
            self.layout.components(),
        );
        let mut sum = own.map_or_else(Vec::new, |own| own.of(&graph, &|input| graph.input(input)));
        if !text.is_empty() {
            let (given, ready) = self.read_on_cells((option, text), &graph, problem, &[])?;
            ready?;
            if ![0, count].contains(&given.len()) {
                let names = self.names(true, problem.context.axes).join(", ");
                refuse!(
                    Option,
                    "option '{option}' needs a formula for each of {names}, and has {}",
                    given.len()
                );
            }
            sum.resize(sum.len().max(given.len()), graph.constant(0.0));
            sum.iter_mut().zip(given).for_each(|(sum, given)| *sum = *sum + given);
        }
        let is_any = !sum.iter().copied().all(Expr::is_zero);
        is_any.then(|| Function::new(&graph, &sum).map(Arc::new)).transpose()
    }
}

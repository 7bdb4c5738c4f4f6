//! Some nodes of a graph, kept as a function of its inputs.

use super::graph::Node;
use super::operation::Operation;
use super::{Expr, Graph, Table};
use crate::error::Result;
use std::sync::{Arc, Mutex, PoisonError};

pub struct Function {
    pub(super) nodes: Vec<Node>,
    outputs: Vec<usize>,
    pub(super) tables: Vec<Arc<Table>>,
    /// The value of each node, so that an evaluation does not allocate.
    values: Mutex<Vec<f64>>,
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        (&self.nodes, &self.outputs, &self.tables) == (&other.nodes, &other.outputs, &other.tables)
    }
}

impl Function {
    pub fn new(graph: &Graph, outputs: &[Expr]) -> Result<Self> {
        graph.check()?;
        let needed = graph.needed(outputs.iter().map(|own| own.id));
        let place = |id: usize| needed.partition_point(|&own| own < id);
        let renumbered = |&id: &usize| match graph.node(id) {
            Node::Apply(operation, operands) => {
                Node::Apply(operation, operands.map(|id| place(id as usize) as u32))
            }
            leaf => leaf,
        };
        Ok(Self {
            nodes: needed.iter().map(renumbered).collect(),
            outputs: outputs.iter().map(|own| place(own.id)).collect(),
            tables: graph.tables.borrow().clone(),
            values: Mutex::new(vec![0.0; needed.len()]),
        })
    }

    pub fn count(&self) -> usize {
        self.outputs.len()
    }

    pub fn reads(&self, input: usize) -> bool {
        self.nodes.contains(&Node::Input(input))
    }

    /// Its outputs at one point.
    pub fn evaluate(&self, inputs: &[f64], outputs: &mut [f64]) {
        let mut values = self.values.lock().unwrap_or_else(PoisonError::into_inner);
        for (id, node) in self.nodes.iter().enumerate() {
            values[id] = match *node {
                Node::Constant(bits) => f64::from_bits(bits),
                Node::Input(index) => inputs[index],
                Node::Apply(operation, operands) => {
                    operation.apply(operands.map(|id| values[id as usize]), &self.tables)
                }
            };
        }
        outputs.iter_mut().zip(&self.outputs).for_each(|(output, &id)| *output = values[id]);
    }

    /// Its outputs as nodes of a graph, in which each `input` is a node too.
    pub fn of<'a>(&self, graph: &'a Graph, input: &dyn Fn(usize) -> Expr<'a>) -> Vec<Expr<'a>> {
        let (mut nodes, table) = (Vec::<Expr>::new(), |n: u8| graph.table(&self.tables[usize::from(n)]));
        for &node in &self.nodes {
            nodes.push(match node {
                Node::Constant(bits) => graph.constant(f64::from_bits(bits)),
                Node::Input(index) => input(index),
                Node::Apply(operation, operands) => {
                    let operation = match operation {
                        Operation::Table(n) => Operation::Table(table(n)),
                        Operation::Slope(n) => Operation::Slope(table(n)),
                        _ => operation,
                    };
                    graph.apply(operation, &operands.map(|id| nodes[id as usize]))
                }
            });
        }
        self.outputs.iter().map(|&id| nodes[id]).collect()
    }

    /// Whether it has a jump or a kink in any of the inputs from the `first` on.
    pub fn switches_in(&self, first: usize) -> bool {
        let mut varies = self.values.lock().unwrap_or_else(PoisonError::into_inner);
        self.nodes.iter().enumerate().any(|(id, &node)| {
            let own = matches!(node, Node::Input(index) if index >= first)
                || node.operands().any(|id| varies[id] != 0.0);
            varies[id] = own.into();
            own && matches!(node, Node::Apply(operation, _) if operation.switches())
        })
    }

    /// Its outputs, if it reads no input.
    pub fn constants(&self) -> Option<Vec<f64>> {
        self.outputs.iter().map(|&id| self.constant(id)).collect()
    }

    /// Whether one of them is 0 everywhere.
    pub fn is_zero(&self, output: usize) -> bool {
        self.constant(self.outputs[output]) == Some(0.0)
    }

    fn constant(&self, id: usize) -> Option<f64> {
        if let Node::Constant(bits) = self.nodes[id] { Some(f64::from_bits(bits)) } else { None }
    }
}

//! What an equation's folder hands to the solver.

use crate::error::Result;
use crate::law::{CallbackPhysics, Callbacks, Law, Layout, OnLanes, Physics, System, Tuning, Waves};
use crate::options::{Declaration, Resolver};
use crate::schemes::cat::Cat;
use crate::schemes::{Plan, Rung, Upwind};
use crate::simd::dispatch;

pub struct Description {
    pub name: &'static str,
    /// Those that apply to it, beside the solver's own.
    pub options: &'static [Declaration],
    /// Reads them.
    pub model: fn(&mut Resolver, &Problem) -> Result<Model>,
}

/// What a model may depend on beside its options.
pub struct Problem<'a> {
    pub ndim: usize,
    pub cells: [usize; 3],
    pub callbacks: &'a Callbacks,
}

type Maker<From, To> = Box<dyn Fn(From, &Plan) -> Result<Box<To>> + Send + Sync>;

/// An equation with its parameters, which makes each thread's physics and rungs.
pub struct Model {
    pub layout: Layout,
    /// Whether its flux is compiled in, and so can be evaluated on power series.
    pub is_compiled: bool,
    pub has_source: bool,
    /// What it still lacks for a step.
    pub ready: Result<()>,
    /// The sign of each row in a wall across each axis, or why it has none.
    pub mirror_signs: [Result<Vec<f64>>; 3],
    pub physics: Maker<(), dyn Physics>,
    pub cat: Maker<Cat, dyn Rung>,
    /// The middle rung or, with no tuning, the last. Without it they are HLL's.
    pub upwind: Option<Maker<Option<Tuning>, dyn Rung>>,
}

impl Model {
    /// A compiled law that carries some `passive` scalars.
    pub fn new<L: Law<M>, const M: usize>(law: L, passive: usize) -> Self {
        let system = System::new(law, passive);
        let layout = system.layout;
        Self {
            layout,
            is_compiled: true,
            has_source: L::HAS_SOURCE,
            ready: Ok(()),
            mirror_signs: [0, 1, 2]
                .map(|axis| Ok(layout.mirror_signs(axis.min(layout.vector_len.max(1) - 1)))),
            physics: Box::new(move |(), plan| {
                Ok(dispatch!(plan.set, simd => Box::new(OnLanes { simd, system })))
            }),
            cat: Box::new(move |cat, plan| cat.compiled(system, plan)),
            upwind: None,
        }
    }

    /// The same for one that knows its waves.
    pub fn with_waves<L: Waves<M>, const M: usize>(law: L, passive: usize) -> Self {
        let system = System::new(law, passive);
        let upwind: Maker<_, dyn Rung> = Box::new(move |tuning, plan| {
            Ok(dispatch!(plan.set, simd => Upwind::boxed(simd, system, tuning)?))
        });
        Self { upwind: Some(upwind), ..Self::new(law, passive) }
    }

    pub fn by_callbacks(
        callbacks: &Callbacks,
        components: usize,
        mirror_signs: [Result<Vec<f64>>; 3],
    ) -> Self {
        let watched = callbacks.watch.as_ref().map_or(0, |(count, _)| *count) + components;
        let (callbacks, mut layout) = (callbacks.clone(), Layout::new(&[], components, 0, 0));
        (layout.watched, layout.has_callbacks) = (watched, true);
        Self {
            layout,
            is_compiled: false,
            has_source: false,
            ready: callbacks.waves().map(drop),
            mirror_signs,
            physics: Box::new(move |(), plan| {
                Ok(Box::new(CallbackPhysics::new(callbacks.clone(), plan.layout)?))
            }),
            cat: Box::new(Cat::sampled),
            upwind: None,
        }
    }
}

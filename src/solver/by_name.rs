//! Setting and reading options by name, and the list of them all. `docs/options.md` is checked against it.

use super::core::{Condition, Solver};
use super::options::{BOUNDARIES, BOUNDARY, BoundaryKind, INFLOWS, MACHINE_OPTIONS, SCHEME_OPTIONS};
use super::records::{RECORD_OPTIONS, Record};
use super::setup::Setup;
use super::state::Variables;
use crate::equations::{COEFFICIENTS, COMPONENTS, Equation};
use crate::error::{Result, refuse};
use crate::formula;
use crate::options::{Declaration, Key, Kind, Scope, Setting, Value, look_up, option, quoted, tidy};
use std::ops::Range;

/// The description of an option.
pub struct OptionInfo {
    pub(crate) declaration: Declaration,
    origin: Origin,
}

#[derive(Clone, Copy)]
enum Origin {
    /// The user's choice, for any equation.
    Solver,
    /// The user's choice, for the equations that list it.
    Equation,
    /// Something that steps change, and that the user may set.
    Progress(fn(&Solver) -> Value, fn(&mut Solver, &Value)),
    /// Something that the user can only read.
    Report(fn(&Solver) -> Value),
}

impl OptionInfo {
    /// The option with this name, in any letter case and with any padding.
    pub fn find(name: &str) -> Result<&'static Self> {
        let name = tidy(name);
        match OPTIONS.iter().find(|option| option.name() == name) {
            Some(option) => Ok(option),
            None => {
                let names: Vec<_> = OPTIONS.iter().map(Self::name).collect();
                refuse!(
                    Option,
                    "unknown option {}{}",
                    quoted(&name),
                    look_up(&name, &names).err().unwrap_or_default()
                )
            }
        }
    }

    /// The name, in lower case.
    pub fn name(&self) -> &'static str {
        self.declaration.name()
    }

    /// Whether it can be set.
    pub fn is_writable(&self) -> bool {
        !matches!(self.origin, Origin::Report(_))
    }

    /// Whether it is among a solver's choices, once it is set.
    pub(super) fn is_choice(&self) -> bool {
        matches!(self.origin, Origin::Solver | Origin::Equation)
    }

    /// Whether solvers of `equation` have it.
    pub fn applies_to(&self, equation: Equation) -> bool {
        !matches!(self.origin, Origin::Equation)
            || equation.description().options.iter().any(|own| own.is(&self.declaration))
    }

    /// The values that it takes, in words.
    pub fn values(&self) -> String {
        let is_both = self.declaration.takes_formulas && !matches!(self.declaration.kind, Kind::Formulas(_));
        self.declaration.values() + if is_both { "; or [formulas](formulas.md)" } else { "" }
    }

    /// Its default, in words; empty if it is read-only.
    pub fn default(&self) -> &'static str {
        self.declaration.default
    }

    /// What it does.
    pub fn about(&self) -> &'static str {
        self.declaration.about
    }
}

impl Solver {
    /// Sets an option from a number, a word, a list, or text that spells any of them. See [`OPTIONS`].
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> Result<()> {
        let OptionInfo { declaration, origin } = self.find_option(name)?;
        if let Origin::Report(_) = origin {
            refuse!(Option, "option '{}' is read-only", declaration.name());
        }
        let value = formula::accept(declaration, value.into())?;
        if let Origin::Progress(_, set) = origin {
            set(self, &value);
            return Ok(());
        }
        if [COMPONENTS, COEFFICIENTS].iter().any(|key| key.declaration.is(declaration))
            && !self.settings.model.layout.is_custom()
        {
            let (equation, name) = (self.equation().name(), declaration.name());
            return match self.get(name)? {
                own if own == value => Ok(()),
                own => {
                    refuse!(Option, "only a custom equation can choose its {name}; '{equation}' has {own}")
                }
            };
        }
        let mut setup = self.setup.clone();
        setup.chosen.set(declaration, value);
        self.free_side(&mut setup, declaration)?;
        self.configure(setup, declaration.scope != Scope::Step)?;
        self.records.iter_mut().filter(|record| record.name() == declaration.name()).for_each(Record::forget);
        Ok(())
    }

    /// A restart chooses the kind of every side. Once the state is set, such a choice gives way to a `value` that selects
    /// another, like `level_x_lower`, if it says no more than the default does.
    fn free_side(&self, setup: &mut Setup, value: &Declaration) -> Result<()> {
        const SELECTING: [&str; 6] =
            ["inflow_", "level_", "discharge_", "pressure_", "wall_velocity_", "wall_temperature_"];
        let side = SELECTING
            .iter()
            .find_map(|kind| value.name().strip_prefix(kind))
            .filter(|_| self.condition != Condition::Unset);
        let Some(key) = BOUNDARIES
            .iter()
            .map(|key| &key.declaration)
            .find(|key| side.is_some_and(|side| key.name().ends_with(side)))
        else {
            return Ok(());
        };
        let Some(chosen) = setup.chosen.get(key) else { return Ok(()) };
        let by_default = |setup: &Setup| {
            let mut setup = setup.clone();
            setup.chosen.unset(key);
            setup.settings().map(|settings| settings.in_force.get(key) == Some(chosen))
        };
        if *chosen != BoundaryKind::Periodic.to_value() && by_default(&self.setup)? && !by_default(setup)? {
            setup.chosen.unset(key);
        }
        Ok(())
    }

    /// The value in force of an option, chosen or default.
    pub fn get(&self, name: &str) -> Result<Value> {
        let option = self.find_option(name)?;
        Ok(match option.origin {
            Origin::Progress(get, _) | Origin::Report(get) => get(self),
            _ => formula::shown(
                &option.declaration,
                self.settings.in_force.get(&option.declaration).expect("every option is resolved"),
            )?,
        })
    }

    /// Gives formulas a function of one variable, which they call by its `name`. It is linear between its points, whose `x` rise,
    /// and constant beyond them. With no points, this takes the table away.
    pub fn set_table(&mut self, name: &str, x: &[f64], y: &[f64]) -> Result<()> {
        let mut setup = self.setup.clone();
        setup.tables.set(name.trim(), x, y)?;
        self.configure(setup, true)
    }

    /// The x and the y of a table.
    pub fn table(&self, name: &str) -> Result<(&[f64], &[f64])> {
        match self.setup.tables.find(name.trim()) {
            Some(table) => Ok((&table.x, &table.y)),
            None => refuse!(Argument, "no table {} is set", quoted(name.trim())),
        }
    }

    /// The name of each component of a state, such as `momentum_x` or `pressure`.
    pub fn variable_names(&self, variables: Variables) -> Vec<String> {
        self.settings.model.names(variables == Variables::Conserved, self.settings.coordinates.names())
    }

    /// The components of each vector.
    pub(crate) fn vectors(&self) -> impl Iterator<Item = Range<usize>> {
        self.settings
            .model
            .layout
            .variables()
            .filter(|(variable, _)| variable.rank.is_vector())
            .map(|own| own.1)
    }

    fn find_option(&self, name: &str) -> Result<&'static OptionInfo> {
        let option = OptionInfo::find(name)?;
        if !option.applies_to(self.equation()) {
            refuse!(
                Option,
                "option '{}' does not apply to the equation '{}'",
                option.name(),
                self.equation().name()
            );
        }
        Ok(option)
    }
}

const COUNT: Kind = Kind::Int("a whole number", |_| true);
const NUMBERS: Kind = Kind::List("a list of numbers", |_| true);

const fn with_origin(key: Key<Value>, origin: Origin) -> OptionInfo {
    OptionInfo { declaration: key.declaration, origin }
}

macro_rules! report {
    ($name:literal, $kind:expr, |$solver:ident| $value:expr, $about:literal) => {
        with_origin(option!($name, $kind, "", $about), Origin::Report(|$solver| $value.into()))
    };
}

fn numbers(counts: impl IntoIterator<Item = usize>) -> Value {
    Value::List(counts.into_iter().map(|count| count as f64).collect())
}

#[rustfmt::skip]
const STATUS: &[OptionInfo] = &[
    with_origin(
        option!("time", Kind::FINITE, "0", "The time of the state."),
        Origin::Progress(|s| s.time().into(), |s, time| s.progress.clock.set_time(time.as_real().unwrap_or_default())),
    ),
    with_origin(
        option!("time_remainder", Kind::FINITE, "0", "The part of the time that `time` is too coarse to hold. A restart must carry it."),
        Origin::Progress(|s| s.progress.clock.remainder.into(), |s, part| s.progress.clock.set_remainder(part.as_real().unwrap_or_default())),
    ),
    with_origin(
        option!("reverse_sweeps", Kind::Switch, "0",
            "Whether the next split step takes the axes last to first. Each split step flips it, so a restart must carry it."),
        Origin::Progress(|s| s.progress.reversed.into(), |s, on| s.progress.reversed = on.as_int() == Some(1)),
    ),
    report!("steps", COUNT, |s| s.progress.steps, "The steps taken."),
    report!("retries", COUNT, |s| s.progress.retries, "How often, in all, a step was redone with half the time step."),
    report!("last_dt", Kind::FINITE, |s| s.progress.last_dt, "The length of the last step."),
    report!("limited_by", Kind::Names, |s| s.progress.cause.name(), "What limited the last time step: `waves`, `diffusion`, `source`, `boundary`, a jump or a kink in a `formula`, `retry`, or a length that was `given`."),
    report!("passes", COUNT, |s| s.progress.passes, "The passes of the cascade in the last step."),
    report!("demoted", COUNT, |s| s.rung_cells()[1..].iter().sum::<usize>(), "The cells that ended the last step below the top rung."),
    report!("rung_orders", NUMBERS, |s| numbers(s.settings.ladder.iter().map(|rung| rung.order())), "The order of each rung, from the top."),
    report!("rung_cells", NUMBERS, |s| numbers(s.rung_cells()), "The cells that ended the last step on each rung."),
    report!("divergence", Kind::FINITE, |s| s.divergence(), "The sum of the magnitudes of Δx ∇·B, divided by that of B, within this block. It is 0 without a magnetic field."),
    report!("ghosts", COUNT, |s| s.settings.ghosts, "The ghost cells that a host's row needs at each end, and a block to be limited."),
    report!("block_ghosts", COUNT, |s| s.settings.block_ghosts, "The same for the fluxes of a block, corners included unless it is the `whole_grid`."),
    report!("equation", Kind::Names, |s| s.equation().name(), "The name of the equation."),
    report!("ndim", COUNT, |s| s.setup.geometry.ndim, "The dimensions of the grid."),
    report!("axis_names", Kind::Names, |s| &*s.settings.coordinates.names()[..s.cells().len()].join(" "), "What the axes stand for, such as `r z`."),
    report!("conserved_names", Kind::Names, |s| &*s.variable_names(Variables::Conserved).join(" "), "The conserved variables, such as `density momentum_x energy`."),
    report!("primitive_names", Kind::Names, |s| &*s.variable_names(Variables::Primitive).join(" "), "The primitive variables, such as `density velocity_x pressure`."),
    report!("tables", Kind::Names, |s| &*Vec::from_iter(s.setup.tables.0.iter().map(|own| &own.name[..])).join(" "), "The tables that are set."),
    report!("cells", NUMBERS, |s| numbers(s.cells().iter().copied()), "The cells along each axis, in this block."),
    report!("global_cells", NUMBERS, |s| numbers(s.setup.geometry.global_cells.into_iter().take(s.cells().len())), "The same in the whole grid."),
    report!("lower", NUMBERS, |s| (&s.setup.geometry.lower[..s.setup.geometry.ndim]), "The lower bounds of the whole grid."),
    report!("upper", NUMBERS, |s| (&s.setup.geometry.upper[..s.setup.geometry.ndim]), "The upper bounds of the whole grid."),
];

/// Every option, in the order of the reference page.
pub static OPTIONS: &[OptionInfo] = {
    static LIST: List = List::of_all();
    LIST.options.split_at(LIST.len).0
};

/// A vector that the compiler can fill.
struct List {
    options: [OptionInfo; 256],
    len: usize,
}

impl List {
    const fn of_all() -> Self {
        const UNUSED: OptionInfo = OptionInfo { declaration: BOUNDARY.declaration, origin: Origin::Solver };
        let mut list = Self { options: [UNUSED; _], len: 0 };
        list.extend(SCHEME_OPTIONS, Origin::Solver);
        let mut n = 0;
        while n < Equation::ALL.len() {
            list.extend(Equation::ALL[n].description().options, Origin::Equation);
            n += 1;
        }
        list.extend(
            &[COMPONENTS.declaration, COEFFICIENTS.declaration, BOUNDARY.declaration],
            Origin::Solver,
        );
        n = 0;
        while n < 12 {
            list.extend(
                &[if n < 6 { BOUNDARIES[n].declaration } else { INFLOWS[n - 6].declaration }],
                Origin::Solver,
            );
            n += 1;
        }
        list.extend(RECORD_OPTIONS, Origin::Solver);
        list.extend(MACHINE_OPTIONS, Origin::Solver);
        n = 0;
        while n < STATUS.len() {
            list.extend(&[STATUS[n].declaration], STATUS[n].origin);
            n += 1;
        }
        list
    }

    /// Adds those that it does not hold yet.
    const fn extend(&mut self, mut declarations: &[Declaration], origin: Origin) {
        while let [declaration, rest @ ..] = declarations {
            let mut n = 0;
            while n < self.len && !self.options[n].declaration.is(declaration) {
                n += 1;
            }
            if n == self.len {
                self.options[n] = OptionInfo { declaration: *declaration, origin };
                self.len += 1;
            }
            declarations = rest;
        }
    }
}

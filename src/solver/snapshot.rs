//! All that a solver holds, as named values and arrays; and a solver from those.
//!
//! The names are those of a checkpoint, which `docs/checkpoints.md` lists. They are released, so they may only grow.

use super::by_name::{OPTIONS, OptionInfo};
use super::clock::Clock;
use super::core::{Condition, Progress, Solver};
use super::options::SIMD;
use super::setup::Setup;
use super::time_step::Cause;
use crate::equations::Equation;
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::formula;
use crate::grid::{AXIS_NAMES, Geometry};
use crate::options::{Scope, Setting, Value, quoted};
use crate::simd::{InstructionSet, check_room, zeroed};
use ndarray::{Array4, ArrayView4, ArrayViewMut4};
use std::mem::swap;
use std::sync::Arc;

/// Values on the cells of this block, indexed like a view of the state.
pub enum Layer<'a> {
    Reals(ArrayView4<'a, f64>),
    Bytes(ArrayView4<'a, u8>),
}

pub struct Snapshot<'a> {
    pub values: Vec<(String, Value)>,
    pub layers: Vec<(String, Layer<'a>)>,
}

/// Where a snapshot is kept.
pub trait Source {
    fn names(&self) -> Vec<String>;

    fn value(&mut self, name: &str) -> Result<Value>;

    /// Refuses a layer that is too short to hold so many bytes for each cell of the whole grid.
    fn check_size(&self, name: &str, geometry: &Geometry, bytes: usize) -> Result<()>;

    fn read_reals(&mut self, name: &str, geometry: &Geometry, values: ArrayViewMut4<f64>) -> Result<()>;

    fn read_bytes(&mut self, name: &str, geometry: &Geometry, values: ArrayViewMut4<u8>) -> Result<()>;
}

impl dyn Source + '_ {
    fn get<T>(&mut self, name: &str, read: impl FnOnce(Value) -> Option<T>) -> Result<T> {
        match read(self.value(name)?) {
            Some(value) => Ok(value),
            None => refuse!(File, "its {} has a value that no solver can have", quoted(name)),
        }
    }

    fn setting<T: Setting>(&mut self, name: &str) -> Result<T> {
        self.get(name, |value| T::from_value(&value))
    }

    fn finite(&mut self, name: &str) -> Result<f64> {
        self.get(name, |value| value.as_real().filter(|value| value.is_finite()))
    }

    fn list<T: TryFrom<Vec<f64>>>(&mut self, name: &str) -> Result<T> {
        self.get(name, |value| if let Value::List(list) = value { list.try_into().ok() } else { None })
    }

    fn has(&self, name: &str) -> bool {
        self.names().iter().any(|own| own == name)
    }

    /// The rest of each name that starts with a `folder`.
    fn within(&self, folder: &str) -> Vec<String> {
        self.names().iter().filter_map(|name| Some(name.strip_prefix(folder)?.to_owned())).collect()
    }
}

fn list(values: impl ExactSizeIterator<Item = f64>) -> Result<Value> {
    check_room(values.len() * size_of::<f64>())?;
    Ok(Value::List(values.collect()))
}

impl Solver {
    /// It takes all blocks, since before their first step they have not yet agreed on their extremes.
    pub(crate) fn snapshot(&self) -> Result<Snapshot<'_>> {
        let ([low, high], [x, y, z]) = (self.setup.extremes, self.setup.has_normal_field.map(f64::from));
        let [low, high, x, y, z] = self.links().reduce_max(Ok([-low, high, x, y, z]))?;
        let mut values = self.links().agree(self.named_values())?;
        values.extend([
            ("extremes".into(), [-low, high].into()),
            ("has_normal_field".into(), [x, y, z].into()),
        ]);

        let (geometry, mut layers) = (self.geometry(), Vec::new());
        if self.condition != Condition::Unset {
            layers
                .push(("state".into(), Layer::Reals(self.state.view(self.components(), geometry.region()))));
        }
        for (name, values) in &self.setup.fields {
            layers.push((format!("fields/{name}"), Layer::Reals(values.view())));
        }
        for record in &self.records {
            layers.extend(record.values().map(|values| (record.name().into(), Layer::Reals(values))));
        }
        let [x, y, z] = geometry.cells;
        for (name, marks) in [("flags", self.marks.flags()), ("rungs", self.marks.levels())] {
            let marks = ArrayView4::from_shape((1, z, y, x), marks).expect("the shape fits");
            layers.push((name.into(), Layer::Bytes(marks)));
        }
        layers.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(Snapshot { values, layers })
    }

    fn named_values(&self) -> Result<Vec<(String, Value)>> {
        let (setup, geometry) = (&self.setup, self.geometry());
        let Progress { clock, reversed, steps, retries, last_dt, passes, cause } = self.progress;
        let is_needed = |&(name, is_set): &(&str, bool)| is_set || setup.awaited.contains(&name);
        let callbacks = Vec::from_iter(setup.callbacks_set().into_iter().filter(is_needed).map(|own| own.0));
        let fixed: [(&str, Value); _] = [
            ("equation", setup.equation.name().into()),
            ("has_grid", setup.has_grid.into()),
            ("cells", self.get("global_cells")?),
            ("lower", self.get("lower")?),
            ("upper", self.get("upper")?),
            ("callbacks", callbacks.join(" ").as_str().into()),
            ("time", clock.time.into()),
            ("time_remainder", clock.remainder.into()),
            ("reverse_sweeps", reversed.into()),
            ("steps", steps.into()),
            ("retries", retries.into()),
            ("last_dt", last_dt.into()),
            ("passes", passes.into()),
            ("limited_by", cause.name().into()),
            ("rung_orders", self.marks.orders.map(f64::from).into()),
        ];
        let mut values = Vec::from_iter(fixed.map(|(name, value)| (name.to_owned(), value)));
        for option in OPTIONS {
            let choice = setup.chosen.get(&option.declaration).cloned();
            values.extend(choice.map(|choice| (format!("options/{}", option.name()), choice)));
        }
        for table in &setup.tables.0 {
            for (name, points) in [("x", &table.x), ("y", &table.y)] {
                values.push((format!("tables/{name}/{}", table.name), list(points.iter().copied())?));
            }
        }
        for axis in 0..geometry.ndim {
            let even = |i: usize| geometry.lower[axis] + i as f64 * geometry.spacing(axis);
            if (0..geometry.global_cells[axis]).any(|i| geometry.face(axis, i) != even(i)) {
                values.push((format!("faces/{}", AXIS_NAMES[axis]), list(self.faces(axis)?)?));
            }
        }
        Ok(values)
    }

    /// The solver of a snapshot. One that is to replace a `host` takes over what no snapshot holds: its block, its
    /// callbacks and its choices for this machine. It is left to the caller to compare the blocks.
    pub(crate) fn from_snapshot(source: &mut dyn Source, host: Option<&mut Solver>) -> Result<Self> {
        let (equation, cells) = (read_equation(source)?, source.get("cells", counts)?);
        if let Some(host) = &host {
            host.check_can_become(equation, source.setting::<bool>("has_grid")?.then_some(&cells))?;
        }
        Self::rebuild(source, equation, &cells, host).map_err(|error| match error.kind() {
            ErrorKind::Memory => error,
            _ => Error::new(ErrorKind::File, error.message()),
        })
    }

    fn check_can_become(&self, equation: Equation, cells: Option<&Vec<usize>>) -> Result<()> {
        self.require_grid()?;
        let own = &self.geometry().global_cells[..self.cells().len()];
        match cells {
            _ if equation != self.equation() => {
                refuse!(
                    Argument,
                    "its equation is '{}', and the solver's '{}'",
                    equation.name(),
                    self.equation().name()
                )
            }
            None => refuse!(Argument, "it was saved from a solver without a grid"),
            Some(cells) if cells != own => {
                refuse!(Argument, "its whole grid has {cells:?} cells, and the solver's {own:?}")
            }
            _ => Ok(()),
        }
    }

    fn rebuild(
        source: &mut dyn Source,
        equation: Equation,
        cells: &[usize],
        host: Option<&mut Solver>,
    ) -> Result<Self> {
        let own = host.as_ref().map(|host| &host.setup);
        let geometry = read_geometry(source, cells, own.map(|own| &own.geometry))?;
        let mut setup = read_setup(source, Setup::new(equation, geometry), own)?;
        read_fields(source, &mut setup)?;
        let has_state = source.has("state");
        if has_state {
            let components = setup.settings()?.model.layout.components();
            source.check_size("state", &setup.geometry, components * size_of::<f64>())?;
        }
        let mut solver = Self::with_setup(setup)?;
        for (name, values) in &solver.setup.fields {
            solver.check_field_values(solver.find_writable_field(name)?, values.view())?;
        }
        (solver.progress, solver.monitor) =
            (read_progress(source)?, host.as_ref().and_then(|host| host.monitor.clone()));
        for record in &mut solver.records {
            if source.has(record.name()) {
                source.read_reals(record.name(), &solver.setup.geometry, record.resume())?;
            }
        }
        solver.read_marks(source)?;
        if has_state {
            solver.require_grid()?;
            solver.read_state(source, host)?;
        }
        if solver.settings.model.layout.fields > 0 {
            solver.setup.load_fields(&solver.settings, &mut solver.state);
        }
        Ok(solver)
    }

    fn read_state(&mut self, source: &mut dyn Source, host: Option<&mut Solver>) -> Result<()> {
        // The host's scratch array is mapped already, so the process need not grow by a state.
        if let Some(host) = host.filter(|host| host.workspace.shape == self.workspace.shape) {
            swap(&mut self.state, &mut host.workspace.next[0]);
            if host.settings.model.layout.fields > 0 {
                // Should the host go on, its next step expects its fields there.
                host.workspace.is_stale = true;
            }
        }
        let (components, geometry) = (self.components(), &self.setup.geometry);
        source.read_reals("state", geometry, self.state.view_mut(components, geometry.region()))?;
        self.condition = Condition::Unchecked;
        Ok(())
    }

    /// They go by the cascade, as those of a step do.
    fn read_marks(&mut self, source: &mut dyn Source) -> Result<()> {
        let (geometry, cascade) = (&self.setup.geometry, &mut self.workspace.cascade);
        source.read_bytes("flags", geometry, cascade.flags.view_mut(1, geometry.region()))?;
        source.read_bytes("rungs", geometry, cascade.marks.view_mut(1, geometry.region()))?;
        self.marks.merge(&self.pool, cascade);
        cascade.flags.data.fill(0);
        cascade.marks.data.fill(0);
        self.marks.orders = source.list::<[f64; 8]>("rung_orders")?.map(|order| order as u8);
        Ok(())
    }
}

fn counts(value: Value) -> Option<Vec<usize>> {
    let Value::List(list) = value else { return None };
    let list = Some(list).filter(|list| list.len() <= 3)?;
    list.into_iter().map(|count| usize::from_value(&count.into())).collect()
}

fn read_equation(source: &mut dyn Source) -> Result<Equation> {
    let name: String = source.setting("equation")?;
    name.parse()
        .map_err(|_| Error::new(ErrorKind::File, format!("this release has no equation {}", quoted(&name))))
}

fn read_geometry(source: &mut dyn Source, cells: &[usize], block: Option<&Geometry>) -> Result<Geometry> {
    let (lower, upper): (Vec<_>, Vec<_>) = (source.list("lower")?, source.list("upper")?);
    let mut geometry = match block {
        None => Geometry::new(cells, &lower, &upper)?,
        Some(Geometry { ndim, cells: own, offset, .. }) => {
            Geometry::new(&own[..*ndim], &lower, &upper)?.as_block(cells, &offset[..*ndim])?
        }
    };
    // Every snapshot has flags, so none can ask for more cells than it has bytes.
    source.check_size("flags", &geometry, 1)?;
    for (axis, name) in AXIS_NAMES.map(|axis| format!("faces/{axis}")).iter().enumerate() {
        if source.has(name) {
            geometry = geometry.with_faces(axis, &source.list::<Vec<_>>(name)?)?;
        }
    }
    Ok(geometry)
}

fn read_setup(source: &mut dyn Source, mut setup: Setup, host: Option<&Setup>) -> Result<Setup> {
    (setup.has_grid, setup.extremes) = (source.setting("has_grid")?, source.list("extremes")?);
    setup.has_normal_field = source.list::<[f64; 3]>("has_normal_field")?.map(|crosses| crosses != 0.0);
    for name in source.within("options/") {
        let option =
            OptionInfo::find(&name).ok().filter(|own| own.is_choice() && own.applies_to(setup.equation));
        let Some(OptionInfo { declaration, .. }) = option else {
            refuse!(File, "this release has no option {} for its equation", quoted(&name));
        };
        let value = source.value(&format!("options/{name}"))?;
        let is_here =
            || value == "auto".into() || InstructionSet::available().any(|(own, _)| value == own.into());
        if !declaration.is(&SIMD.declaration) || is_here() {
            setup.chosen.set(declaration, formula::accept(declaration, value)?);
        }
    }
    for name in source.within("tables/x/") {
        let [x, y] = ["x", "y"].map(|part| source.list::<Vec<_>>(&format!("tables/{part}/{name}")));
        setup.tables.set(&name, &x?, &y?)?;
    }
    if let Some(host) = host {
        (setup.callbacks, setup.links) = (host.callbacks.clone(), host.links.clone());
        (setup.source, setup.boundary) = (host.source.clone(), host.boundary.clone());
        for OptionInfo { declaration, .. } in
            OPTIONS.iter().filter(|own| own.declaration.scope == Scope::Machine)
        {
            host.chosen
                .get(declaration)
                .into_iter()
                .for_each(|own| setup.chosen.set(declaration, own.clone()));
        }
    }
    for name in source.setting::<String>("callbacks")?.split_whitespace() {
        match setup.callbacks_set().into_iter().find(|(own, _)| *own == name) {
            Some((name, false)) if !setup.awaited.contains(&name) => setup.awaited.push(name),
            Some(_) => {}
            None => refuse!(File, "this release has no callback {}", quoted(name)),
        }
    }
    Ok(setup)
}

fn read_fields(source: &mut dyn Source, setup: &mut Setup) -> Result<()> {
    let (known, [x, y, z]) = (setup.settings()?.model.fields, setup.geometry.cells);
    for name in source.within("fields/") {
        let Some(field) = known.iter().find(|field| field.name == name) else {
            refuse!(File, "this release has no field {} for its equation", quoted(&name));
        };
        let name = format!("fields/{name}");
        source.check_size(&name, &setup.geometry, field.rows * size_of::<f64>())?;
        let values = Array4::from_shape_vec((z, y, x, field.rows), zeroed(z * y * x * field.rows)?);
        let mut values = values.expect("the shape fits").permuted_axes([3, 0, 1, 2]);
        source.read_reals(&name, &setup.geometry, values.view_mut())?;
        setup.fields.push((field.name, Arc::new(values)));
    }
    Ok(())
}

fn read_progress(source: &mut dyn Source) -> Result<Progress> {
    use Cause::*;
    let cause: String = source.setting("limited_by")?;
    let causes = [Waves, Diffusion, Source, Boundary, Formula, Retry];
    Ok(Progress {
        clock: Clock::exactly(source.finite("time")?, source.finite("time_remainder")?),
        reversed: source.setting("reverse_sweeps")?,
        steps: source.setting("steps")?,
        retries: source.setting("retries")?,
        last_dt: source.finite("last_dt")?,
        passes: source.setting("passes")?,
        cause: causes.into_iter().find(|own| own.name() == cause).unwrap_or_default(),
    })
}

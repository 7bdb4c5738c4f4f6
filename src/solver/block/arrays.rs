//! The arrays of a block that go by name.

use crate::error::{Result, refuse};
use crate::grid::{GridArray, Region};
use crate::options::quoted;
use crate::solver::host_faces::HostFaces;
use crate::solver::settings::{RATES, Settings, VOLUME};

pub const STEADY_RATES: &str = "equilibrium_rates";
pub const GAIN: &str = "gain";
pub const HALF_STEP: &str = "half_step";
pub const FLAGS: &str = "flags";
pub const ORDERS: &str = "orders";
pub const SEVERITY: &str = "severity";
pub const LEVELS: &str = "levels";

/// One for each axis.
type Names = [&'static str; 3];
macro_rules! by_axis {
    ($stem:literal) => {
        [concat!($stem, "_x"), concat!($stem, "_y"), concat!($stem, "_z")]
    };
}
pub const AREAS: Names = by_axis!("area");
pub const WIDTHS: Names = by_axis!("width");
/// The fluxes and the pressures: the host's or the result, and those to fall back on.
pub const FLUXES: [Names; 2] = [by_axis!("flux"), by_axis!("pressure")];
pub const FALLBACKS: [Names; 2] = [by_axis!("fallback"), by_axis!("fallback_pressure")];

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// Like the state, with its ghost cells.
    Cells,
    /// The block's own cells, which only a result has.
    Own,
    /// Those and one layer of ghost cells.
    Rim,
    Faces(usize),
}

pub struct Array {
    pub name: &'static str,
    pub rows: usize,
    pub extent: Extent,
    pub values: GridArray<f64>,
    is_given: bool,
}

/// Each keeps its storage from one block to the next.
pub struct Arrays(Vec<Array>);

impl Arrays {
    pub fn new(settings: &Settings) -> Result<Self> {
        crate::simd::check_headroom()?;
        let components = settings.model.layout.components();
        let fields = settings.model.fields.iter().map(|field| (field.name, field.rows, Extent::Cells));
        let mut all: Vec<_> =
            fields.chain([RATES, STEADY_RATES].map(|name| (name, components, Extent::Cells))).collect();
        for axis in 0..settings.plan.ndim {
            all.extend([AREAS, WIDTHS].map(|names| (names[axis], 1, Extent::Cells)));
            for [fluxes, pressures] in [FLUXES, FALLBACKS] {
                all.extend([
                    (fluxes[axis], components, Extent::Faces(axis)),
                    (pressures[axis], 1, Extent::Faces(axis)),
                ]);
            }
        }
        all.extend([GAIN, HALF_STEP].map(|name| (name, components, Extent::Own)));
        all.extend([FLAGS, ORDERS, SEVERITY].map(|name| (name, 1, Extent::Own)));
        all.push((LEVELS, 1, Extent::Rim));
        let array = |(name, rows, extent)| Array {
            name,
            rows,
            extent,
            values: GridArray::default(),
            is_given: false,
        };
        Ok(Self(all.into_iter().map(array).collect()))
    }

    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(|array| array.is_given = false);
    }

    fn position(&self, name: &str) -> Result<usize> {
        match self.0.iter().position(|array| array.name.eq_ignore_ascii_case(name.trim())) {
            Some(n) => Ok(n),
            None => {
                let names: Vec<_> = self.0.iter().map(|array| array.name).collect();
                refuse!(
                    Argument,
                    "this block has no array {}: it has {}",
                    quoted(name.trim()),
                    names.join(", ")
                );
            }
        }
    }

    pub fn find(&self, name: &str) -> Result<&Array> {
        self.position(name).map(|n| &self.0[n])
    }

    /// Room for one that is about to be given.
    pub fn take(&mut self, name: &str, region: Region) -> Result<&mut GridArray<f64>> {
        let n = self.position(name)?;
        let array = &mut self.0[n];
        if array.extent == Extent::Own {
            refuse!(Argument, "the array '{}' is a result, and cannot be set", array.name);
        }
        array.values.reshape(array.rows, region)?;
        array.is_given = true;
        Ok(&mut array.values)
    }

    pub fn get(&self, name: &str) -> Option<&GridArray<f64>> {
        self.0.iter().find(|array| array.is_given && array.name == name).map(|array| &array.values)
    }

    /// Those that are given on the cells.
    pub fn on_cells(&mut self) -> impl Iterator<Item = &mut Array> {
        self.0.iter_mut().filter(|array| array.is_given && array.extent == Extent::Cells)
    }

    /// The names of those that change the layout of the state or of the faces.
    pub fn fields(&self) -> impl Iterator<Item = &'static str> {
        let fields = self.0.iter().take_while(|array| array.name != STEADY_RATES);
        fields.filter(|array| array.is_given).map(|array| array.name)
    }

    /// The `FLUXES` or the `FALLBACKS` along each axis.
    pub fn on_faces(&self, [fluxes, pressures]: [Names; 2]) -> [Option<HostFaces<'_>>; 3] {
        [0, 1, 2].map(|axis| {
            Some(HostFaces { fluxes: self.get(fluxes[axis])?, pressures: self.get(pressures[axis]) })
        })
    }

    /// Refuses a block that has one of `these`, and lacks one of `those`.
    pub fn require(&self, these: &[&str], those: &[&str]) -> Result<()> {
        if let Some(given) = these.iter().find(|name| self.get(name).is_some())
            && let Some(missing) = those.iter().find(|name| self.get(name).is_none())
        {
            refuse!(NotReady, "the block has the array '{given}', and so needs '{missing}' too");
        }
        Ok(())
    }

    /// Refuses areas without volumes, and the other way round.
    pub fn check_geometry(&self, ndim: usize) -> Result<()> {
        self.require(&AREAS, &[VOLUME]).and_then(|()| self.require(&[VOLUME], &AREAS[..ndim]))
    }
}

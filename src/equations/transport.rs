//! The options of diffusion, and of the sides that go with it.

use super::eos::Stiffened;
use super::formulas::check_count;
use super::model::{Field, Model, OwnSide, Problem};
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::formula::{Expr, Graph, Names};
use crate::grid::{Boundary, Given, Side};
use crate::law::Rank;
use crate::options::{Key, Kind, Resolver, by_side, option};
use crate::terms::diffusion::{Diffusion, Wall};

/// The fields that say what the walls with no slip take from the flow.
pub const WALL_FLUXES: [&str; 4] = ["wall_stress_x", "wall_stress_y", "wall_stress_z", "wall_heat_flux"];

pub const VISCOSITY: Key<f64> = option!(
    "viscosity",
    Kind::NOT_NEGATIVE,
    "0",
    "The dynamic viscosity μ; or for water, the kinematic one."
)
.or_formulas();
pub const BULK_VISCOSITY: Key<f64> =
    option!("bulk_viscosity", Kind::NOT_NEGATIVE, "0", "The bulk viscosity ζ.").or_formulas();
pub const CONDUCTIVITY: Key<f64> =
    option!("conductivity", Kind::NOT_NEGATIVE, "0", "k in the heat flux −k∇T.").or_formulas();
pub const PRANDTL: Key<f64> = option!(
    "prandtl",
    Kind::NOT_NEGATIVE,
    "0",
    "Unless it is 0, it is the Prandtl number Pr, and the conductivity is μ c_p / Pr."
);
pub const GAS_CONSTANT: Key<f64> =
    option!("gas_constant", Kind::POSITIVE, "1", "R in the temperature T = (p + p∞)/(ρR).");
pub const DIFFUSIVITY: Key<f64> =
    option!("diffusivity", Kind::NOT_NEGATIVE, "0", "D in the flux −ρD∇Y of each mass fraction.");
pub const RESISTIVITY: Key<f64> =
    option!("resistivity", Kind::NOT_NEGATIVE, "0", "The rate η at which the magnetic field diffuses.");

pub const WALL_VELOCITIES: [Key<Vec<f64>>; 6] = by_side!(
    "wall_velocity_",
    Kind::List("a finite number for each velocity", |x| x.len() <= 3 && x.iter().all(|x| x.is_finite())),
    "none",
    "The velocity of one `no_slip` side, with 0 along its normal. With none it is at rest."
);
pub const WALL_TEMPERATURES: [Key<Vec<f64>>; 6] = by_side!(
    "wall_temperature_",
    Kind::List("one finite number above 0", |x| x.len() <= 1 && x.iter().all(|&x| x > 0.0 && x.is_finite())),
    "none",
    "The temperature of one `no_slip` side. With none it is adiabatic."
);
pub const PRESSURES: [Key<Vec<f64>>; 6] = by_side!(
    "pressure_",
    Kind::List("one finite number", |x| x.len() <= 1 && x.iter().all(|x| x.is_finite())),
    "none",
    "The pressure that one side of the kind `pressure` tends to."
);

/// The declarations of some keys, and then those of some that there is one of for each side.
macro_rules! declarations {
    ($($key:expr),*; $($sides:expr),*) => {
        &[$($key.declaration,)* $($sides[0].declaration, $sides[1].declaration, $sides[2].declaration,
            $sides[3].declaration, $sides[4].declaration, $sides[5].declaration),*]
    };
}
pub(super) use declarations;

/// μ, ζ or k, as a function of the density and of RT.
fn coefficient<'a>(
    model: &mut Model,
    (options, problem): (&mut Resolver, &Problem),
    key: &Key<f64>,
    graph: &'a Graph,
) -> Result<Expr<'a>> {
    let (value, density) = (options.get_value(key, 0.0.into()), graph.input(0));
    let aliases = if model.layout.is_gas() { ["density", "rho"] } else { ["depth", "h"] };
    let mut names = Names::from(aliases.map(|name| (name.into(), density)));
    if let Some(constant) = model.gas_constant {
        names.extend(["temperature", "T"].map(|name| (name.into(), graph.input(1) / constant)));
    }
    let is_real = model.effects.tangent.is_some();
    let absent = |name: &str| {
        (is_real && ["temperature", "T"].contains(&name))
            .then(|| "is not known with this equation of state".into())
    };
    let (values, ready) = problem.context.read((key.name(), &value), graph, (names, &absent))?;
    check_count(key.name(), values.len(), 1)?;
    let Some(&own) = values.first() else {
        refuse!(Option, "option '{}' needs a number or a formula", key.name())
    };
    own.value()
        .filter(|_| ready.is_ok())
        .into_iter()
        .try_for_each(|own| key.declaration.accept(own.into()).map(drop))?;
    let own = if ready.is_ok() { own } else { density };
    model.wait_for(ready);
    Ok(own)
}

/// Gives a fluid its diffusion, and its walls with no slip. Only a `gas` of that kind has a temperature.
pub fn with_diffusion(
    mut model: Model,
    (options, problem): (&mut Resolver, &Problem),
    gas: Option<Stiffened>,
) -> Result<Model> {
    let (layout, graph) = (model.layout, &Graph::default());
    let gas_constant = layout.energy().map(|_| options.get(&GAS_CONSTANT));
    model.gas_constant = gas_constant.filter(|_| gas.is_some());
    let mut read = |key, applies: bool| match applies {
        true => coefficient(&mut model, (options, problem), key, graph),
        false => Ok(graph.constant(0.0)),
    };
    let (shear, bulk) = (read(&VISCOSITY, true)?, read(&BULK_VISCOSITY, layout.is_gas())?);
    let mut conductivity = read(&CONDUCTIVITY, gas_constant.is_some())?;
    if let Some(gas_constant) = gas_constant {
        let prandtl = options.get(&PRANDTL);
        conductivity = match gas {
            _ if !conductivity.is_zero() && prandtl > 0.0 => {
                refuse!(Option, "'conductivity' and 'prandtl' both give the heat flux: set one of them to 0")
            }
            None if !conductivity.is_zero() || prandtl > 0.0 => {
                refuse!(
                    Option,
                    "an equation of state by callback or formula gives no temperature: set 'conductivity' and 'prandtl' to 0"
                )
            }
            Some(Stiffened { gamma, .. }) if prandtl > 0.0 => shear * gamma / ((gamma - 1.0) * prandtl),
            _ => conductivity / gas_constant,
        };
        model.read(Field::single(WALL_FLUXES[3], 1.0), false);
    }
    let mut own =
        Diffusion::new([shear, bulk, conductivity], !layout.is_gas(), gas.map_or(1.0, |gas| gas.gamma))?;
    if layout.is_gas() {
        own.diffusivity = Some(options.get(&DIFFUSIVITY)).filter(|_| layout.passive > 0).unwrap_or(0.0);
    }
    if layout.find(Rank::Magnetic).is_some() {
        own.resistivity = options.get(&RESISTIVITY);
    }
    WALL_FLUXES[..layout.vector_len].iter().for_each(|name| _ = model.read(Field::single(name, 1.0), false));
    for (n, side) in (0..6).map(Side::nth).enumerate() {
        let (name, signs) = (WALL_VELOCITIES[n].name(), model.mirror_signs[side.axis].clone()?);
        let wall = Wall {
            velocity: problem.given(options, &WALL_VELOCITIES[n], 3)?,
            temperature: if gas_constant.is_some() {
                problem.given(options, &WALL_TEMPERATURES[n], 1)?
            } else {
                None
            },
            gas_constant: gas_constant.unwrap_or(1.0),
            even: signs.iter().enumerate().map(|(c, &sign)| u64::from(sign > 0.0) << c).sum(),
        };
        let velocity = wall.velocity.as_ref().map(|given| &given.function);
        if velocity.is_some_and(|own| side.axis < own.count() && !own.is_zero(side.axis)) {
            refuse!(
                Option,
                "option '{name}' must be 0 along the normal of that side, since a wall passes no mass"
            );
        }
        let lack = match () {
            _ if own.shear == 0.0 => Some("a 'viscosity'".into()),
            _ if wall.temperature.is_some() && own.conductivity == 0.0 => {
                Some("a 'conductivity' or a 'prandtl' to hold its temperature".into())
            }
            _ if velocity.is_some_and(|own| own.count() != layout.vector_len) => {
                Some(format!("{} values in option '{name}'", layout.vector_len))
            }
            _ => None,
        };
        let given = || wall.velocity.iter().chain(&wall.temperature);
        let boundary = match lack {
            Some(lack) => {
                Err(Error::new(ErrorKind::Option, format!("the 'no_slip' side {side} needs {lack}")))
            }
            None => given().try_for_each(|own| own.ready.clone()).map(|()| Boundary::Wall(signs)),
        };
        model.sides.push(OwnSide { side, kind: "no_slip", is_default: given().next().is_some(), boundary });
        own.walls[n] = Some(wall);
    }
    model.effects.diffusion = own;
    Ok(model)
}

/// Gives a gas its outlets.
pub fn with_outlets(
    mut model: Model,
    (options, problem): (&mut Resolver, &Problem),
    gas: Option<Stiffened>,
) -> Result<Model> {
    model.effects.outlets.gamma = gas.map_or(0.0, |gas| gas.gamma);
    for (n, side) in (0..6).map(Side::nth).enumerate() {
        let pressure = problem.given(options, &PRESSURES[n], 1)?;
        let lack = match &pressure {
            None => Some(format!("option '{}'", PRESSURES[n].name())),
            Some(Given { constants: Some(own), .. }) if own[0] + model.layout.p_infinity <= 0.0 => {
                Some("a pressure that is admissible".into())
            }
            _ if gas.is_none() => Some("an ideal or a stiffened gas".into()),
            _ if model.effects.potential.is_some() => {
                Some("a gas with no gravity: take 'outflow' or 'diode'".into())
            }
            _ => None,
        };
        let refusal =
            |lack| Error::new(ErrorKind::Option, format!("the 'pressure' side {side} needs {lack}"));
        let ready =
            lack.map_or(pressure.iter().try_for_each(|own| own.ready.clone()), |lack| Err(refusal(lack)));
        let boundary = ready.map(|()| Boundary::Outflow);
        model.sides.push(OwnSide { side, kind: "pressure", is_default: pressure.is_some(), boundary });
        model.effects.outlets.pressures[n] = pressure;
    }
    Ok(model)
}

//! The options that choose a gas's equation of state.

use super::model::Model;
use crate::error::{Error, ErrorKind};
use crate::options::{Key, Kind, Resolver, option, words};

words!(Eos { Ideal = "ideal", Stiffened = "stiffened", Callback = "callback" });

pub const EOS: Key<Eos> = option!(
    "eos",
    Eos::KIND,
    "ideal, or stiffened if there is a `p_infinity`",
    "The equation of state: p = (γ − 1)ρe; the same less γp∞; or the callback, which is chosen when it is set."
);
pub const GAMMA: Key<f64> = option!(
    "gamma",
    Kind::Real("a finite number above 1", |x| x > 1.0 && x.is_finite()),
    "1.4",
    "The ratio of specific heats."
);
pub const P_INFINITY: Key<f64> =
    option!("p_infinity", Kind::NOT_NEGATIVE, "0", "p∞ of a stiffened gas, whose pressure stays above −p∞.");

#[derive(Clone, Copy)]
pub struct Stiffened {
    pub gamma: f64,
    pub p_infinity: f64,
    eos: Eos,
}

impl Stiffened {
    /// None if the callback is chosen.
    pub fn read(options: &mut Resolver) -> Option<Self> {
        let (gamma, p_infinity) = (options.get(&GAMMA), options.get(&P_INFINITY));
        let eos = options.get_or(&EOS, if p_infinity > 0.0 { Eos::Stiffened } else { Eos::Ideal });
        (eos != Eos::Callback).then_some(Self { gamma, p_infinity, eos })
    }

    pub fn apply(mut model: Model, gas: Self) -> Model {
        model.layout.p_infinity = gas.p_infinity;
        if gas.eos == Eos::Ideal && gas.p_infinity > 0.0 {
            let message = "an ideal gas has no 'p_infinity': set it to 0, or 'eos' to 'stiffened'";
            model.ready = Err(Error::new(ErrorKind::Option, message));
        }
        model
    }
}

//! What the gases share on the lower rungs. Their primitive variables start with the density, the velocity
//! and the pressure.

use crate::law::{Limiter, State, Stencil, System, Waves};
use crate::simd::{Isa, Lanes, Mask, Number, each, inlined};

/// The defaults are those of a gas with two sound waves, whose contact carries the shear.
pub trait Fluid<const M: usize>: Waves<M> {
    const PRESSURE: usize = System::<Self, M>::PRESSURE.expect("a fluid has a pressure");

    /// The square of the speed of sound, and how far the pressure can fall.
    fn stiffness<S: Isa>(&self, w: State<S, M>) -> [Lanes<S>; 2];

    /// What all waves but the contact add to the face. The second limiter is for those measured by the
    /// density that they carry.
    #[inline(always)]
    fn rises<S: Isa>(&self, stencil: &Stencil<S, M>, [limiter, by_density]: [&Limiter<S>; 2]) -> State<S, M> {
        let (density, velocity, [sound_squared, _]) =
            (stencil.own[0], stencil.own[1] * stencil.sign, self.stiffness(stencil.own));
        let (sound, softness) = (sound_squared.sqrt(), density.splat(1.0) / sound_squared);
        let (d_velocity, d_pressure) = (stencil.differences(1), stencil.differences(Self::PRESSURE));
        let impedance = density * sound * stencil.sign;
        let sound_wave = inlined!(|way: f64| {
            let wave = each(inlined!(
                |j: usize| (d_pressure[j] + impedance * way * d_velocity[j]) * (softness * 0.5)
            ));
            by_density.rise(wave, velocity + sound * way)
        });
        let (backward, forward, mut rises) = (sound_wave(-1.0), sound_wave(1.0), [density.splat(0.0); M]);
        rises[0] = backward + forward;
        rises[1] = ((forward - backward) * sound * stencil.sign).over(density);
        rises[Self::PRESSURE] = (backward + forward) * sound_squared;
        for c in 2..Self::PRESSURE {
            rises[c] = limiter.rise(stencil.differences(c), velocity);
        }
        rises
    }

    /// [`Waves::drift`] in the frame of the gas.
    #[inline(always)]
    fn forces<S: Isa>(&self, w: State<S, M>, slope: State<S, M>) -> State<S, M> {
        let mut forces = [w[0].splat(0.0); M];
        (forces[0], forces[1]) = (w[0] * slope[1], slope[Self::PRESSURE].over(w[0]));
        forces[Self::PRESSURE] = forces[0] * self.stiffness(w)[0];
        forces
    }
}

#[inline(always)]
pub fn drift<S: Isa, F: Fluid<M>, const M: usize>(
    fluid: &F,
    w: State<S, M>,
    slope: State<S, M>,
) -> State<S, M> {
    let mut drift = fluid.forces(w, slope);
    for c in 0..System::<F, M>::ACTIVE {
        drift[c] = w[1].mul_add(slope[c], drift[c]);
    }
    drift
}

/// The characteristic tracing of Colella and Woodward (1984).
#[inline(always)]
pub fn trace<S: Isa, F: Fluid<M>, const M: usize>(
    fluid: &F,
    stencil: &Stencil<S, M>,
    limiter: &Limiter<S>,
) -> State<S, M> {
    let (own, sign, active) = (stencil.own, stencil.sign, System::<F, M>::ACTIVE);
    let (density, velocity, [sound_squared, pressure]) = (own[0], own[1] * sign, fluid.stiffness(own));
    let (sound, softness, one) =
        (sound_squared.sqrt(), density.splat(1.0) / sound_squared, density.splat(1.0));
    let (d_density, d_velocity, d_pressure) =
        (stencil.differences(0), stencil.differences(1), stencil.differences(F::PRESSURE));

    let least_jump = density * limiter.tuning.contact_jump;
    let is_fifth = limiter.is_fifth | (d_density[1] + d_density[2]).abs().gt(least_jump);
    let limiter = &Limiter { is_fifth, ..*limiter };

    // Beside a strong wave, a peak is not a smooth extremum, nor a steep slope a contact.
    let is_calm = total(d_velocity).lt(sound * 0.5);
    let by_density = limiter.for_positive(is_calm.then(density));
    let mut rises = fluid.rises(stencil, [limiter, &by_density]);
    let entropy: [_; 4] = each(inlined!(|j: usize| d_density[j] - softness * d_pressure[j]));
    let drop = (d_velocity[1] + d_velocity[2]) * -sign;
    let in_shock = fluid.shock([stencil.cells[1], stencil.cells[3]], drop, &limiter.tuning).is_positive();
    let is_jump = is_calm & (entropy[1] + entropy[2]).abs().gt(least_jump);
    let steepening = is_jump.select(limiter.steepening(entropy), one);
    let sharpest =
        (is_calm | is_smooth(d_velocity)).select(limiter.sharpest(), limiter.sharpest().min(one * 2.0));
    let contact = by_density.steep_rise(entropy, velocity, in_shock.select(one, sharpest), steepening);
    // Waves that cancel in the density must not leave more of it than its neighbours and the squeeze can give.
    let largest = inlined!(|d: [Lanes<S>; 4]| d[1].abs().max(d[2].abs()));
    let most = (density * largest(d_velocity)).mul_add(limiter.spacing.ratio * 0.5, largest(d_density));
    rises[0] = (contact + rises[0]).min(most).max(-most);

    let cold = is_cold([d_density, d_velocity, d_pressure], [density, pressure, sound]);
    if cold.any() {
        let half_step = limiter.spacing.ratio * if limiter.instant { 0.0 } else { -0.5 * sign };
        let slope =
            inlined!(|c: usize| limiter.spacing.central_slope(stencil.differences(c), 2.0) * half_step);
        let forces = fluid.forces(own, each(slope));
        for c in 0..active {
            let size = if c == 0 {
                density
            } else if c == F::PRESSURE {
                pressure
            } else {
                one * f64::INFINITY
            };
            let plain = limiter.for_positive(size).rise(stencil.differences(c), velocity) + forces[c];
            rises[c] = cold.select(plain, rises[c]);
        }
    }

    // Streams that collide start as a shell thinner than a cell. With slopes towards the light gas round it, its
    // faces would go on taking in mass and never push back.
    let is_piling = drop.gt(sound * limiter.tuning.shock_jump);
    if is_piling.any() {
        let kept = (stencil.cells[0][0].max(stencil.cells[4][0]) * 2.0).over(stencil.cells[2][0]);
        for c in (0..2).chain(F::PRESSURE..active) {
            rises[c] = (is_piling & kept.lt(one)).select(rises[c] * kept, rises[c]);
        }
    }
    each(inlined!(|c: usize| if c < active { own[c] + rises[c] } else { own[c] }))
}

/// Whether the density rises where the pressure falls, as it does in no shock.
#[inline(always)]
pub fn is_contact<S: Isa, F: Fluid<M>, const M: usize>(_: &F, [left, right]: [State<S, M>; 2]) -> Mask<S> {
    let rises = inlined!(
        |from: State<S, M>, to: State<S, M>| from[0].lt(to[0]) & from[F::PRESSURE].gt(to[F::PRESSURE])
    );
    rises(left, right) | rises(right, left)
}

#[inline(always)]
fn total<S: Isa>(differences: [Lanes<S>; 4]) -> Lanes<S> {
    (differences[0].abs() + differences[3].abs()) + (differences[1].abs() + differences[2].abs())
}

#[inline(always)]
fn is_smooth<S: Isa>(differences: [Lanes<S>; 4]) -> Mask<S> {
    let bend = inlined!(|j: usize| (differences[j + 1] - differences[j]).abs());
    bend(1).max(bend(0).max(bend(2))).lt(total(differences) * 0.4)
}

/// Whether the gas moves by its inertia, more than by its pressure. Its two sound waves are then large and all but
/// cancel, since their amplitudes hold 1/c. To limit them apart would leave errors of order one in ρ and u.
#[inline(always)]
fn is_cold<S: Isa>(
    [d_density, d_velocity, d_pressure]: [[Lanes<S>; 4]; 3],
    [density, pressure, sound]: [Lanes<S>; 3],
) -> Mask<S> {
    let swing = d_velocity[1].abs().max(d_velocity[2].abs());
    // A shock so strong is not smooth, has at least the pressure ρc δu of a sound wave, and squeezes the gas.
    let is_slack = total(d_pressure).lt(density * sound * total(d_velocity) * 0.45);
    let is_even = total(d_density).lt(density * 0.3);
    (density * swing * swing).gt(pressure * 0.2) & (is_smooth(d_velocity) | is_slack | is_even)
}

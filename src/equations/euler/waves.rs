//! The waves of a perfect gas: two of sound, and a contact that carries the shear.

use super::{Euler, Gas};
use crate::law::{Limiter, State, Stencil, Waves};
use crate::simd::{Isa, Lanes, Mask, Number, each, inlined};

impl<const M: usize> Waves<M> for Euler {
    /// The characteristic tracing of Colella and Woodward (1984), in primitive variables.
    #[inline(always)]
    fn trace<S: Isa>(&self, stencil: &Stencil<S, M>, limiter: &Limiter<S>) -> State<S, M> {
        let (mut edge, energy, sign) = (stencil.own, M - 1, stencil.sign);
        let (density, velocity, pressure) = (edge[0], edge[1] * sign, edge[energy]);
        let sound_squared = (pressure * self.gamma).over(density);
        let (sound, softness, one) =
            (sound_squared.sqrt(), density.splat(1.0) / sound_squared, density.splat(1.0));
        let (d_density, d_velocity, d_pressure) =
            (stencil.differences(0), stencil.differences(1), stencil.differences(energy));

        // Each wave is measured by the density that it carries. Beside a strong one, a peak is not a smooth extremum,
        // nor a steep slope a contact.
        let is_calm = total(d_velocity).lt(sound * 0.5);
        let by_density = limiter.for_positive(is_calm.then(density));
        let impedance = density * sound * sign;
        let sound_wave = inlined!(|way: f64| {
            let wave = each(inlined!(
                |j: usize| (d_pressure[j] + impedance * way * d_velocity[j]) * (softness * 0.5)
            ));
            by_density.rise(wave, velocity + sound * way)
        });
        let (backward, forward) = (sound_wave(-1.0), sound_wave(1.0));
        let entropy: [_; 4] = each(inlined!(|j: usize| d_density[j] - softness * d_pressure[j]));
        let drop = (d_velocity[1] + d_velocity[2]) * -sign;
        let in_shock = self.shock([stencil.cells[1], stencil.cells[3]], drop, &limiter.tuning).is_positive();
        let is_jump = is_calm & (entropy[1] + entropy[2]).abs().gt(density * limiter.tuning.contact_jump);
        let steepening = is_jump.select(limiter.steepening(entropy), one);
        let sharpest =
            (is_calm | is_smooth(d_velocity)).select(limiter.sharpest, limiter.sharpest.min(one * 2.0));
        let contact = by_density.steep_rise(entropy, velocity, in_shock.select(one, sharpest), steepening);
        // Waves that cancel in the density must not leave more of it than its neighbours and the squeeze can give.
        let largest = inlined!(|d: [Lanes<S>; 4]| d[1].abs().max(d[2].abs()));
        let most = (density * largest(d_velocity)).mul_add(limiter.spacing.ratio * 0.5, largest(d_density));
        edge[0] = density + (contact + (backward + forward)).min(most).max(-most);
        edge[1] = edge[1] + ((forward - backward) * sound * sign).over(density);
        edge[energy] = pressure + (backward + forward) * sound_squared;

        let cold = is_cold(stencil, sound);
        if cold.any() {
            let half_step = limiter.spacing.ratio * if limiter.instant { 0.0 } else { 0.5 };
            let slope = inlined!(|d: [Lanes<S>; 4]| limiter.spacing.central_slope(d, 2.0) * half_step);
            let squeeze = -slope(d_velocity) * sign;
            let plain = [
                density + (limiter.for_positive(density).rise(d_density, velocity) + density * squeeze),
                stencil.own[1]
                    + (limiter.rise(d_velocity, velocity) - (slope(d_pressure) * sign).over(density)),
                pressure
                    + (limiter.for_positive(pressure).rise(d_pressure, velocity)
                        + pressure * self.gamma * squeeze),
            ];
            [edge[0], edge[1], edge[energy]] = cold.select_each(plain, [edge[0], edge[1], edge[energy]]);
        }

        // Streams that collide start as a shell thinner than a cell. With slopes towards the light gas round it, its
        // faces would go on taking in mass and never push back.
        let is_piling = drop.gt(sound * limiter.tuning.shock_jump);
        if is_piling.any() {
            let kept = (stencil.cells[0][0].max(stencil.cells[4][0]) * 2.0).over(stencil.cells[2][0]);
            for c in [0, 1, energy] {
                let faded = stencil.own[c] + (edge[c] - stencil.own[c]) * kept;
                edge[c] = (is_piling & kept.lt(one)).select(faded, edge[c]);
            }
        }
        for c in 2..energy {
            edge[c] = edge[c] + limiter.rise(stencil.differences(c), velocity);
        }
        edge
    }

    #[inline(always)]
    fn godunov<S: Isa>(&self, states: [State<S, M>; 2], _: usize) -> State<S, M> {
        let [density, velocity, pressure] =
            self.on_face(each(inlined!(|n: usize| each(inlined!(|c: usize| states[n][[0, 1, M - 1][c]])))));
        let mass = density * velocity;
        let source = mass.is_negative().select_each(states[1], states[0]);
        let mut flux: State<S, M> = each(inlined!(|c: usize| mass * source[c]));
        let squares: State<S, M> = each(inlined!(|c: usize| source[c] * source[c]));
        let across = if M > 3 { Number::sum(&squares[2..M - 1]) } else { mass.splat(0.0) };
        (flux[0], flux[1]) = (mass, mass * velocity + pressure);
        flux[M - 1] = pressure * velocity * (self.gamma / (self.gamma - 1.0))
            + mass * 0.5 * (velocity * velocity + across);
        flux
    }

    #[inline(always)]
    fn sound_squared<S: Isa>(&self, state: State<S, M>) -> Option<Lanes<S>> {
        Some((state[M - 1] * self.gamma).over(state[0]))
    }

    /// The exact flux drains a vacuum until it underflows, and a shock that enters it then runs away.
    /// So HLL's takes over as the gases part at once to twice the speed that opens one, or at Mach 5.
    #[inline(always)]
    fn vacuum<S: Isa>(&self, [left, right]: [State<S, M>; 2]) -> Lanes<S> {
        let sound = inlined!(|gas: State<S, M>| (gas[M - 1] * self.gamma).over(gas[0]).sqrt());
        let escape = (sound(left) + sound(right)) * (2.0 / (self.gamma - 1.0)).min(5.0);
        ((right[1] - left[1]) / escape - 1.0).clamp(0.0, 1.0)
    }

    #[inline(always)]
    fn is_contact<S: Isa>(&self, [left, right]: [State<S, M>; 2]) -> Mask<S> {
        let rises =
            inlined!(|from: State<S, M>, to: State<S, M>| from[0].lt(to[0]) & from[M - 1].gt(to[M - 1]));
        rises(left, right) | rises(right, left)
    }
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
fn is_cold<S: Isa, const M: usize>(stencil: &Stencil<S, M>, sound: Lanes<S>) -> Mask<S> {
    let (density, d_velocity) = (stencil.own[0], stencil.differences(1));
    let swing = d_velocity[1].abs().max(d_velocity[2].abs());
    // A shock so strong is not smooth, has at least the pressure ρc δu of a sound wave, and squeezes the gas.
    let is_slack = total(stencil.differences(M - 1)).lt(density * sound * total(d_velocity) * 0.45);
    let is_even = total(stencil.differences(0)).lt(density * 0.3);
    (density * swing * swing).gt(stencil.own[M - 1] * 0.2) & (is_smooth(d_velocity) | is_slack | is_even)
}

impl Euler {
    /// The density, velocity and pressure on the face between two such triples.
    ///
    /// Both waves are taken as shocks (Colella 1982), which errs by the cube of a fan's strength. The few faces
    /// with a strong or a sonic fan get the exact solution.
    #[inline(always)]
    fn on_face<S: Isa>(&self, sides: [[Lanes<S>; 3]; 2]) -> [Lanes<S>; 3] {
        const SETTLED: f64 = 0.02;
        const STRONG_FAN: f64 = 0.8;
        let ([left, right], gamma) = (sides, self.gamma);
        // The mass that crosses a wave in unit time.
        let mass_flux = inlined!(|[density, _, pressure]: [Lanes<S>; 3], behind: Lanes<S>| {
            density * (behind * (0.5 * (gamma + 1.0)) + pressure * (0.5 * (gamma - 1.0))).over(density).sqrt()
        });
        let (closing, floor) = (left[1] - right[1], left[2].max(right[2]) * STRONG_FAN);
        let meeting = inlined!(|[z_left, z_right]: [Lanes<S>; 2]| {
            let (w_left, w_right) = (z_left.over(z_left + z_right), z_right.over(z_left + z_right));
            let pressure = (w_right * left[2] + w_left * right[2])
                + (w_right * z_left + w_left * z_right) * 0.5 * closing;
            (pressure, (w_left * left[1] + w_right * right[1]) + (left[2] - right[2]).over(z_left + z_right))
        });

        // From linear acoustics, Newton's method climbs to the root.
        let (mut pressure, mut velocity) = meeting([mass_flux(left, left[2]), mass_flux(right, right[2])]);
        // The lanes past the last face hold anything, and on a negative pressure the method would never end.
        let is_gas = left[2].min(right[2]).is_positive() & left[0].min(right[0]).is_positive();
        let mut unsettled = is_gas
            & (((pressure - left[2]).abs()).gt(left[2] * SETTLED)
                | ((pressure - right[2]).abs()).gt(right[2] * SETTLED));
        while unsettled.any() {
            let guess = pressure.max(floor);
            let trial = [mass_flux(left, guess), mass_flux(right, guess)];
            let behind = inlined!(|n: usize| {
                let jump = (guess - sides[n][2]).over(trial[n]);
                (jump, (-(sides[n][0] * jump * (0.25 * (gamma + 1.0))).over(trial[n]) + 1.0).over(trial[n]))
            });
            let ((jump_left, slope_left), (jump_right, slope_right)) = (behind(0), behind(1));
            let (u_left, u_right, slope) =
                (left[1] - jump_left, right[1] + jump_right, slope_left + slope_right);
            let next = guess + (u_left - u_right).over(slope);
            velocity = unsettled
                .select((u_left * slope_right.over(slope)) + (u_right * slope_left.over(slope)), velocity);
            pressure = unsettled.select(next, pressure);
            unsettled = unsettled & next.gt(guess * (1.0 + SETTLED));
        }

        // The face lies on one side of the contact. Mirrored if need be, that side's wave runs leftwards.
        let on_right = velocity.is_negative();
        let ahead @ [density, _, ahead_pressure] = on_right.select_each(right, left);
        let (inflow, star_flow) = (on_right.select(-right[1], left[1]), velocity.abs());
        let ratio = (gamma - 1.0) / (gamma + 1.0);
        let star_density =
            density * (pressure.plus(ratio, ahead_pressure) / ahead_pressure.plus(ratio, pressure));
        let is_shock = pressure.gt(ahead_pressure);
        let is_swept = (inflow * density).gt(mass_flux(ahead, pressure.max(ahead_pressure)));
        let is_sonic = !is_shock & !is_swept & (star_density * star_flow * star_flow).gt(pressure * gamma);
        let found = is_swept.select_each(ahead, [star_density, velocity, pressure]);

        let hard = (is_gas & (is_sonic | pressure.lt(floor))).bits();
        if hard == 0 {
            return found;
        }
        let mut found = [found[0].to_array(), found[1].to_array(), found[2].to_array()];
        let arrays = inlined!(|gas: [Lanes<S>; 3]| [gas[0].to_array(), gas[1].to_array(), gas[2].to_array()]);
        let sides = [arrays(left), arrays(right)];
        for lane in (0..S::LANES).filter(|lane| hard >> lane & 1 != 0) {
            let [left, right] = sides.map(|side| Gas::from(side.map(|values| values[lane])));
            [found[0][lane], found[1][lane], found[2][lane]] = Gas::on_face(gamma, left, right).into();
        }
        each(inlined!(|c: usize| density.with_array(&found[c])))
    }
}

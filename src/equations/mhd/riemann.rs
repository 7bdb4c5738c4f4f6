//! HLLD (Miyoshi and Kusano 2005): two fast waves, two Alfvén waves and a contact, with one total pressure between them.

use super::{FIELD, Mhd, PRESSURE, dot};
use crate::equations::fan::{Behind, Side, outer_waves};
use crate::law::State;
use crate::simd::{Isa, Lanes, Mask, Number, each, inlined};

/// One state of the solution. The vectors are those along the face.
#[derive(Clone, Copy)]
struct Layer<S: Isa> {
    density: Lanes<S>,
    normal: Lanes<S>,
    pressure: Lanes<S>,
    energy: Lanes<S>,
    velocity: [Lanes<S>; 2],
    field: [Lanes<S>; 2],
}

impl<S: Isa> Layer<S> {
    #[inline(always)]
    fn work(&self) -> Lanes<S> {
        self.velocity[0] * self.field[0] + self.velocity[1] * self.field[1]
    }

    #[inline(always)]
    fn select(mask: Mask<S>, chosen: Self, other: Self) -> Self {
        Self {
            density: mask.select(chosen.density, other.density),
            normal: mask.select(chosen.normal, other.normal),
            pressure: mask.select(chosen.pressure, other.pressure),
            energy: mask.select(chosen.energy, other.energy),
            velocity: mask.select_each(chosen.velocity, other.velocity),
            field: mask.select_each(chosen.field, other.field),
        }
    }
}

impl Mhd {
    /// The two states have one normal field, and one ψ.
    #[inline(always)]
    pub(super) fn hlld<S: Isa, const M: usize>(&self, states: [State<S, M>; 2]) -> State<S, M> {
        let (normal, tension) = (states[0][FIELD], states[0][FIELD] * states[0][FIELD]);
        let outer: [_; 2] = each(inlined!(|side: usize| {
            let (w, magnetic) = (states[side], dot((states[side], FIELD), (states[side], FIELD)) * 0.5);
            Layer {
                density: w[0],
                normal: w[1],
                pressure: w[PRESSURE] + magnetic,
                energy: (w[0] * dot((w, 1), (w, 1)) * 0.5 + magnetic)
                    .plus(1.0 / (self.gamma - 1.0), w[PRESSURE]),
                velocity: [w[2], w[3]],
                field: [w[FIELD + 1], w[FIELD + 2]],
            }
        }));
        let (waves, on_right) = outer_waves(each(inlined!(|side: usize| {
            let (Layer { density, normal: velocity, pressure, .. }, w) = (outer[side], states[side]);
            let (stiffness, k) = (self.fast(w[PRESSURE], w, 0)[0], normal.splat(0.25 * (self.gamma + 1.0)));
            // A fan must not fall behind the Alfvén wave.
            let lead = (-(tension / stiffness) + 1.0).max(k.splat(1e-3));
            Side {
                density,
                velocity,
                pressure,
                sound_squared: stiffness.over(density),
                steepening: [k * lead, k],
            }
        })));

        // Behind each fast wave. One that is an Alfvén wave too changes nothing along the face.
        let stars: [_; 2] = each(inlined!(|side: usize| {
            let (ahead, Behind { velocity, pressure, through: [entering, leaving], excess }) =
                (outer[side], waves[side]);
            let mass = ahead.density * entering;
            let inertia = mass * leaving - tension;
            let bend = inertia.gt(tension * 1e-8).then((ahead.normal - velocity) / inertia);
            let star = Layer {
                density: mass.over(leaving),
                normal: velocity,
                pressure,
                velocity: each(inlined!(|n: usize| ahead.velocity[n] + normal * bend * ahead.field[n])),
                field: each(inlined!(|n: usize| ahead.field[n] - mass * bend * ahead.field[n])),
                ..ahead
            };
            let work = (pressure - tension) * velocity - (ahead.pressure - tension) * ahead.normal
                + normal * (ahead.work() - star.work());
            let speed_squared = velocity * velocity
                + (star.velocity[0] * star.velocity[0] + star.velocity[1] * star.velocity[1]);
            // Only the pressure of the gas has an entropy.
            let excess = star.density * excess * states[side][PRESSURE] / ahead.pressure;
            let energy = (ahead.energy * entering + work).over(leaving).plus(-0.5, excess * speed_squared);
            Layer { density: star.density - excess, energy, ..star }
        }));

        // Between the Alfvén waves.
        let ([left, right], roots) = (stars, [stars[0].density.sqrt(), stars[1].density.sqrt()]);
        let (sum, way) =
            (roots[0] + roots[1], normal.is_negative().select(normal.splat(-1.0), normal.splat(1.0)));
        let (star, root) = (Layer::select(on_right, right, left), on_right.select(roots[1], roots[0]));
        let mut inner = Layer {
            velocity: each(inlined!(|n: usize| {
                ((roots[0] * left.velocity[n] + roots[1] * right.velocity[n])
                    + way * (right.field[n] - left.field[n]))
                    .over(sum)
            })),
            field: each(inlined!(|n: usize| {
                let shear = roots[0] * roots[1] * way * (right.velocity[n] - left.velocity[n]);
                ((roots[0] * right.field[n] + roots[1] * left.field[n]) + shear).over(sum)
            })),
            ..star
        };
        inner.energy = star.energy + on_right.select(root, -root) * way * (star.work() - inner.work());

        let (ahead, entering) = (
            Layer::select(on_right, outer[1], outer[0]),
            on_right.select(waves[1].through[0], waves[0].through[0]),
        );
        let within = Layer::select((star.normal.abs() * root).lt(normal.abs()), inner, star);
        let face @ Layer { normal: velocity, pressure, .. } =
            Layer::select(((ahead.normal + entering) * entering).is_positive(), within, ahead);
        let mass = face.density * velocity;
        let mut flux = [mass; M];
        flux[1] = mass * velocity + (pressure - tension - self.p_infinity);
        for n in 0..2 {
            flux[2 + n] = mass * face.velocity[n] - normal * face.field[n];
            flux[FIELD + 1 + n] = velocity * face.field[n] - normal * face.velocity[n];
        }
        flux[PRESSURE] = (face.energy + pressure - tension) * velocity - normal * face.work();
        if M > super::PSI {
            flux[PRESSURE] = flux[PRESSURE].plus(self.cleaning, normal * states[0][M - 1]);
        }
        flux
    }
}

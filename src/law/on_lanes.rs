//! The loops that apply a compiled law to batches, a vector of points at a time.

use super::{FRACTION_SLACK, Law, MAX_ROWS, Physics, Points, PointsMut, Potential, SERIES_TERMS, System};
use crate::error::Result;
use crate::simd::{Isa, Jet, Lanes, Number, each, inlined, vectorised, with_constant};

pub struct OnLanes<S, L, const M: usize> {
    pub simd: S,
    pub system: System<L, M>,
}

/// Runs `$body` on each vector of `$points`, with `$u(row)` to read it and `$put(row, value)` to fill `$out`.
macro_rules! map_lanes {
    ($simd:expr, $points:expr => $out:ident, |$u:ident, $put:ident, $at:ident| $body:expr) => {{
        let (simd, points, mut out) = ($simd, $points, $out);
        vectorised!(simd, {
            let (mut out, points) = (out.reborrow(), points);
            for $at in (0..points.len).step_by(S::LANES) {
                let $u = inlined!(|row: usize| points.load(simd, row, $at));
                #[allow(unused_mut)]
                let mut $put = inlined!(|row: usize, value: Lanes<S>| out.store(row, $at, value));
                $body;
            }
        });
        Ok(())
    }};
}

impl<S: Isa, L: Law<M>, const M: usize> OnLanes<S, L, M> {
    const ACTIVE: usize = System::<L, M>::ACTIVE;

    /// A mass fraction is watched as 1 + Y, which gives a vanishing one the same tolerance as a large one. A layer
    /// on a bed is watched by its surface.
    #[inline(always)]
    fn watch_one(system: &System<L, M>, u: impl Fn(usize) -> Lanes<S>, mut put: impl FnMut(usize, Lanes<S>)) {
        let watched = system.law.primitive(system.read(&u));
        for c in 0..Self::ACTIVE {
            put(c, watched[c]);
        }
        if let Some(Potential { row, surface: Some(gravity), .. }) = system.layout.potential {
            put(0, watched[0].plus(1.0 / gravity, u(row)));
        }
        for c in system.layout.fractions() {
            put(c, u(c).over(u(0)) + 1.0);
        }
    }

    /// All the axes are in one loop, where they share their quotients.
    fn last_terms<const N: usize>(&self, axes: &[usize], terms: &[Points], fluxes: &mut [PointsMut; 3]) {
        let (simd, system, first, count) = (self.simd, self.system, axes[0], axes.len());
        vectorised!(simd, {
            let (system, terms) = (system, each::<_, N>(|k| terms[k]));
            let [x, y, z] = fluxes;
            let (mut x, mut y, mut z) = (x.reborrow(), y.reborrow(), z.reborrow());
            for at in (0..terms[0].len).step_by(S::LANES) {
                let turned = |row| system.layout.turned(first, row);
                let u = inlined!(|row| Jet::<S, N>(each(inlined!(|k: usize| {
                    let is_field = !L::FIELDS.is_empty() && row >= system.layout.evolving();
                    if k > 0 && is_field { simd.splat(0.0) } else { terms[k].load(simd, turned(row), at) }
                }))));
                let own = system.read(u);
                system.flux(first, own, u, inlined!(|c, f: Jet<S, N>| x.store(turned(c), at, f.0[N - 1])));
                macro_rules! along {
                    ($axis:literal, $out:ident) => {
                        if const { System::<L, M>::DIRECTIONS > $axis } && count > $axis {
                            let put = inlined!(|c, f: Jet<S, N>| $out.store(
                                system.layout.turned($axis, c),
                                at,
                                f.0[N - 1]
                            ));
                            system.flux($axis, System::<L, M>::turn(own, $axis), u, put);
                        }
                    };
                }
                along!(1, y);
                along!(2, z);
            }
        });
    }
}

impl<S: Isa, L: Law<M>, const M: usize> Physics for OnLanes<S, L, M> {
    fn flux(&mut self, axis: usize, states: Points, flux: PointsMut) -> Result<()> {
        self.last_terms::<1>(&[axis], &[states], &mut [flux, PointsMut::default(), PointsMut::default()]);
        Ok(())
    }

    fn flux_terms(&mut self, axes: &[usize], u: &[Points], fluxes: &mut [PointsMut; 3]) -> bool {
        // The scalar path is seldom run, and would add a third to the time of a build.
        if const { S::LANES == 1 } || u.len() > SERIES_TERMS {
            return false;
        }
        if const { S::LANES > 1 } {
            with_constant!(N = u.len(), [1 2 3 4 5], self.last_terms::<N>(axes, u, fluxes));
        }
        true
    }

    fn add_source(&mut self, states: Points, mut rates: PointsMut) {
        if const { L::HAS_SOURCE } {
            let (simd, system) = (self.simd, self.system);
            vectorised!(simd, {
                for at in (0..states.len).step_by(S::LANES) {
                    let source = system.law.source(system.read(inlined!(|row| states.load(simd, row, at))));
                    for c in 0..Self::ACTIVE {
                        rates.store(c, at, rates.load(simd, c, at) + source[c]);
                    }
                }
            });
        }
    }

    fn speeds_between(&mut self, axis: usize, left: Points, right: Points, speeds: PointsMut) -> Result<()> {
        let (simd, system) = (self.simd, self.system);
        map_lanes!(simd, left => speeds, |u, put, at| {
            let states = [system.read(u), system.read(inlined!(|row| right.load(simd, row, at)))];
            let [slowest, fastest] = system.law.speeds_between(states, axis);
            put(0, slowest);
            put(1, fastest);
        })
    }

    fn top_speed(&mut self, axis: usize, [_, states]: [Points; 2], paces: Option<&[f64]>) -> Result<f64> {
        let (simd, system) = (self.simd, self.system);
        Ok(vectorised!(simd, {
            let (system, states, axis) = (system, states, axis);
            let lane = simd.load(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], 0);
            let (mut top, mut remaining) = (simd.splat(0.0), simd.splat(states.len as f64));
            for at in (0..states.len).step_by(S::LANES) {
                let u = system.read(inlined!(|row| states.load(simd, system.layout.turned(axis, row), at)));
                let [slowest, fastest] = system.law.speeds(u, System::<L, M>::turned_axis(axis));
                let speed = fastest.max(-slowest);
                let speed = paces.map_or(speed, inlined!(|paces| speed * simd.load(paces, at)));
                top = lane.lt(remaining).select(top.max(speed), top);
                remaining = remaining - S::LANES as f64;
            }
            top.largest()
        }))
    }

    fn admissible(&mut self, states: Points, verdicts: PointsMut) -> Result<()> {
        let (simd, system) = (self.simd, self.system);
        map_lanes!(simd, states => verdicts, |u, put, at| {
            let own = system.read(u);
            let mut good = system.law.admissible(own);
            for value in own {
                good = good & value.is_finite();
            }
            for c in system.layout.fractions() {
                good = good & (own[0] * -FRACTION_SLACK).le(u(c)) & u(c).le(own[0] * (1.0 + FRACTION_SLACK));
            }
            put(0, good.then(simd.splat(1.0)));
        })
    }

    fn watch(&mut self, states: Points, watched: PointsMut) -> Result<()> {
        let system = self.system;
        map_lanes!(self.simd, states => watched, |u, put, at| Self::watch_one(&system, u, put))
    }

    fn watch_old(&mut self, axes: &[usize], states: Points, watched: PointsMut) -> Result<()> {
        let (simd, system, ndim) = (self.simd, self.system, axes.iter().max().map_or(0, |last| last + 1));
        map_lanes!(simd, states => watched, |u, put, at| {
            let (sizes, count) = (system.law.sizes(system.read(u), ndim), system.layout.watched);
            Self::watch_one(&system, u, &mut put);
            for c in 0..Self::ACTIVE {
                put(count + c, sizes[c]);
            }
            for c in system.layout.fractions() {
                put(count + c, simd.splat(1.0));
            }
        })
    }

    fn clean_at(&mut self, speed: f64) {
        self.system = self.system.cleaned_at(speed);
    }

    fn make_conserved(&mut self, states: PointsMut) -> Result<()> {
        by_point(states, self.system.layout.rows(), &|state| self.system.make_conserved(state))
    }

    fn make_primitive(&mut self, states: PointsMut) -> Result<()> {
        by_point(states, self.system.layout.rows(), &|state| self.system.make_primitive(state))
    }

    fn violation(&self, primitive: &[f64]) -> Option<String> {
        self.system.layout.violation(primitive)
    }
}

fn by_point(mut states: PointsMut, rows: usize, convert: &dyn Fn(&mut [f64])) -> Result<()> {
    let state = &mut [0.0; MAX_ROWS][..rows];
    for point in 0..states.len {
        (0..rows).for_each(|row| state[row] = states.row(row)[point]);
        convert(state);
        (0..rows).for_each(|row| states.row(row)[point] = state[row]);
    }
    Ok(())
}

//! CAT along one direction: each face has its own stencil.

use super::Recursion;
use crate::error::Result;
use crate::schemes::{Context, Faces, Run, Rung};
use crate::simd::{Isa, vectorised};

pub struct Line<S: Isa, const N: usize>(pub Recursion<S, N>);

impl<S: Isa, const N: usize> Rung for Line<S, N> {
    fn fluxes(&mut self, context: &mut Context, run: Run, faces: &mut Faces) -> Result<()> {
        let recursion = &mut self.0;
        let (at_once, components) = (recursion.capacity.vectors * S::LANES, recursion.capacity.components);
        for start in (0..run.len).step_by(at_once) {
            let len = at_once.min(run.len - start);
            recursion.run(context, run.x + start, run.y, len)?;
            vectorised!(recursion.simd, {
                for vector in 0..len.div_ceil(S::LANES) {
                    for block in 0..if context.sweep.source.is_some() { 3 } else { 1 } {
                        let values = if block == 0 {
                            recursion.flux(0, 0, vector)
                        } else {
                            recursion.gain(block - 1, 0, vector)
                        };
                        for (c, value) in values.iter().enumerate() {
                            value.store_clipped(
                                faces.row_mut(run, block * components + c),
                                start + vector * S::LANES,
                            );
                        }
                    }
                }
            });
        }
        Ok(())
    }
}

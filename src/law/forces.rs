//! The forces that a law may feel from fields.

/// Gravity, as a potential φ. The first vector gains −ρ∇φ, and the energy −ρv·∇φ.
#[derive(Clone, Copy)]
pub struct Potential {
    /// The row of the state that holds φ.
    pub row: usize,
    /// A uniform part. Along a periodic axis no row can hold it, and it is the sweep's tilt.
    pub acceleration: [f64; 3],
    pub energy: Option<usize>,
    /// The gravity g of a layer with a free surface. Its pressure is gρ²/2, it is at rest where ρ + φ/g is
    /// level, and it may run dry.
    pub surface: Option<f64>,
}

impl Potential {
    /// Each component that it changes, with the one that it acts on, when the vector's part along `axis` is pulled.
    #[inline(always)]
    pub fn pulls(&self, axis: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        [(1 + axis, 0)].into_iter().chain(self.energy.map(|energy| (energy, 1 + axis)))
    }
}

/// The first vector m loses k|m|m.
#[derive(Clone, Copy)]
pub struct Friction {
    pub row: usize,
    /// k, from the first component and the value in that row.
    pub drag: fn(f64, f64) -> f64,
}

//! Lanes, run-time dispatch, and the rest of what depends on the processor.

#[allow(unsafe_code)]
mod access;
mod buffer;
#[allow(unsafe_code)]
mod environment;
mod lanes;
mod number;

pub use buffer::{Buffer, check_headroom, check_room, zeroed};
pub use environment::in_default_environment;
pub use lanes::{Lanes, Mask};
pub use number::Number;

/// Lanes in the widest vector. Buffers are padded to it, so that no loop needs a scalar tail.
pub const WIDEST: usize = 8;

/// Proof that the processor has an instruction set, and the maker of its vectors.
pub trait Isa: pulp::Simd {
    /// Doubles in a vector.
    const LANES: usize = Self::F64_LANES;

    /// A type with the alignment of a vector.
    type Alignment: Copy + Send + Sync;

    /// Bit i is set where lane i is.
    fn bits(self, mask: Self::m64s) -> u32;

    /// `value` in every lane.
    #[inline(always)]
    fn splat(self, value: f64) -> Lanes<Self> {
        Lanes::new(self, self.splat_f64s(value))
    }

    /// The vector that starts at `from[at]`.
    #[inline(always)]
    fn load(self, from: &[f64], at: usize) -> Lanes<Self> {
        Lanes::new(self, access::read(from, at))
    }

    /// Runs `kernel` compiled for this instruction set. It, and all it calls, must be `#[inline(always)]`.
    #[inline(always)]
    fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.vectorize(kernel)
    }
}

impl Isa for pulp::Scalar {
    type Alignment = f64;

    #[inline(always)]
    fn bits(self, mask: bool) -> u32 {
        mask.into()
    }
}

#[cfg(target_arch = "x86_64")]
impl Isa for pulp::x86::V3 {
    type Alignment = std::arch::x86_64::__m256d;

    #[inline(always)]
    fn bits(self, mask: Self::m64s) -> u32 {
        self.avx._mm256_movemask_pd(bytemuck::cast(mask)) as u32
    }
}

#[cfg(target_arch = "x86_64")]
impl Isa for pulp::x86::V4 {
    type Alignment = std::arch::x86_64::__m512d;

    #[inline(always)]
    fn bits(self, mask: Self::m64s) -> u32 {
        mask.0.into()
    }
}

#[cfg(target_arch = "aarch64")]
impl Isa for pulp::aarch64::Neon {
    type Alignment = u128;

    #[inline(always)]
    fn bits(self, mask: Self::m64s) -> u32 {
        let [low, high]: [u64; 2] = bytemuck::cast(mask);
        (low & 1 | high & 2) as u32
    }
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum InstructionSet {
    Scalar(pulp::Scalar),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
}

impl InstructionSet {
    /// The sets of this processor with their names, best first.
    pub fn available() -> impl Iterator<Item = (&'static str, Self)> {
        [
            #[cfg(target_arch = "x86_64")]
            ("avx512", pulp::x86::V4::try_new().map(Self::Avx512)),
            #[cfg(target_arch = "x86_64")]
            ("avx2", pulp::x86::V3::try_new().map(Self::Avx2)),
            #[cfg(target_arch = "aarch64")]
            ("neon", pulp::aarch64::Neon::try_new().map(Self::Neon)),
            ("scalar", Some(Self::Scalar(pulp::Scalar::new()))),
        ]
        .into_iter()
        .filter_map(|(name, set)| Some((name, set?)))
    }
}

/// Evaluates an expression with `$simd` bound to the [`Isa`] inside an [`InstructionSet`].
macro_rules! dispatch {
    ($set:expr, $simd:ident => $body:expr) => {
        match $set {
            $crate::simd::InstructionSet::Scalar($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::simd::InstructionSet::Avx2($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::simd::InstructionSet::Avx512($simd) => $body,
            #[cfg(target_arch = "aarch64")]
            $crate::simd::InstructionSet::Neon($simd) => $body,
        }
    };
}
pub(crate) use dispatch;

/// Runs a block compiled for the instruction set of `$simd`.
macro_rules! vectorised {
    ($simd:expr, $body:block) => {
        $crate::simd::Isa::run(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorised;

/// A closure that is compiled into its caller, and so for the caller's instruction set.
macro_rules! inlined {
    ($closure:expr) => {
        std::convert::identity(
            #[inline(always)]
            $closure,
        )
    };
}
pub(crate) use inlined;

//! Loads and stores of whole vectors. A slice would check two bounds for each, where one is enough.

use bytemuck::Pod;

#[inline(always)]
fn check<V>(len: usize, at: usize) {
    assert!(at < len.saturating_sub(size_of::<V>().div_ceil(size_of::<f64>()).saturating_sub(1)));
}

#[inline(always)]
pub fn read<V: Pod>(from: &[f64], at: usize) -> V {
    check::<V>(from.len(), at);
    // SAFETY: the check has shown that the bytes lie in the slice, and any bytes make a `Pod`.
    unsafe { from.as_ptr().add(at).cast::<V>().read_unaligned() }
}

#[inline(always)]
pub fn write<V: Pod>(to: &mut [f64], at: usize, vector: V) {
    check::<V>(to.len(), at);
    // SAFETY: the check has shown that the bytes lie in the slice, and a `Pod` leaves none undefined.
    unsafe { to.as_mut_ptr().add(at).cast::<V>().write_unaligned(vector) }
}

/// Asks for the cache line of `from[at]`, which may lie anywhere.
#[inline(always)]
pub fn prefetch(from: &[f64], at: usize) {
    let _address = from.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint, and reads nothing.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_last_whole_vector_is_the_last_allowed() {
        let values = [0.0, 1.0, 2.0, 3.0, 4.0];
        assert_eq!(super::read::<[f64; 4]>(&values, 1), [1.0, 2.0, 3.0, 4.0]);
        for (len, at) in [(5, 2), (3, 0), (5, usize::MAX)] {
            assert!(std::panic::catch_unwind(|| super::read::<[f64; 4]>(&values[..len], at)).is_err());
        }
    }
}

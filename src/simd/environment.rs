//! The floating-point environment: traps, flags, rounding mode and flush-to-zero.

/// Runs `work` with traps off, rounding to nearest and gradual underflow, and then puts back the
/// caller's modes and flags, even if `work` panics.
pub fn in_default_environment<R>(work: impl FnOnce() -> R) -> R {
    // The compiler moves arithmetic freely across a change of mode, but not out of a call.
    #[inline(never)]
    fn apart<R>(work: impl FnOnce() -> R) -> R {
        std::hint::black_box(std::hint::black_box(work)())
    }
    let _caller = Saved::enter();
    apart(work)
}

#[cfg(target_arch = "x86_64")]
struct Saved {
    sse: u32,
    /// Rust leaves the x87 unit alone, but a callback may use it for `long double`.
    x87: [u32; 7],
}

#[cfg(target_arch = "x86_64")]
impl Saved {
    fn enter() -> Self {
        const SSE_DEFAULT: u32 = 0x1f80;
        const X87_DEFAULT: u16 = 0x037f;
        let mut saved = Self { sse: 0, x87: [0; 7] };
        // SAFETY: the stores fill `saved`, whose fields have their sizes (4 and 28 bytes), and the
        // loads set the environment that Rust assumes.
        unsafe {
            std::arch::asm!(
                "stmxcsr [{}]", "fnstenv [{}]", "ldmxcsr [{}]", "fldcw [{}]",
                in(reg) &mut saved.sse, in(reg) &mut saved.x87, in(reg) &SSE_DEFAULT, in(reg) &X87_DEFAULT,
                options(nostack),
            );
        }
        saved
    }
}

#[cfg(target_arch = "x86_64")]
impl Drop for Saved {
    fn drop(&mut self) {
        // SAFETY: this loads what `enter` stored, so the caller goes on in the environment it chose.
        unsafe {
            std::arch::asm!("fldenv [{}]", "ldmxcsr [{}]", in(reg) &self.x87, in(reg) &self.sse, options(nostack));
        }
    }
}

#[cfg(target_arch = "aarch64")]
struct Saved {
    control: u64,
    status: u64,
}

#[cfg(target_arch = "aarch64")]
impl Saved {
    fn enter() -> Self {
        let (control, status);
        // SAFETY: both registers are open to user code, and zero is the environment that Rust assumes.
        unsafe {
            std::arch::asm!(
                "mrs {}, fpcr", "mrs {}, fpsr", "msr fpcr, xzr",
                out(reg) control, out(reg) status, options(nostack),
            );
        }
        Self { control, status }
    }
}

#[cfg(target_arch = "aarch64")]
impl Drop for Saved {
    fn drop(&mut self) {
        // SAFETY: this writes what `enter` read, so the caller goes on in the environment it chose.
        unsafe {
            std::arch::asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) self.control, in(reg) self.status, options(nostack));
        }
    }
}

/// On other processors the environment is left to the host.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
struct Saved;

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
impl Saved {
    fn enter() -> Self {
        Self
    }
}

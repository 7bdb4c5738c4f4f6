//! Keeps the library in memory once it may have had threads.
//!
//! At its first thread, Rust's runtime takes one of the process's 1024 thread keys, and it cannot give the
//! key back. A library that was unloaded would take another at each load, and abort when none was left.

#[cfg(target_os = "linux")]
pub fn stay_loaded() {
    use std::ffi::{c_char, c_int, c_void};
    const RTLD_LAZY: c_int = 1;
    const RTLD_NOLOAD: c_int = 4;
    unsafe extern "C" {
        fn dladdr(address: *const c_void, info: *mut [*const c_char; 4]) -> c_int;
        fn dlopen(file: *const c_char, flags: c_int) -> *mut c_void;
    }

    // A reference that is never closed, and not a linker flag: this also holds a host's own plug-in, into
    // which the static library was linked.
    static PINNED: std::sync::Once = std::sync::Once::new();
    PINNED.call_once(|| {
        let mut info = [std::ptr::null(); 4];
        // SAFETY: a `Dl_info` is four pointers. On success the first is the name of a file that is
        // loaded, with its NUL, and RTLD_NOLOAD runs no code.
        unsafe {
            if dladdr(stay_loaded as *const c_void, &mut info) != 0 {
                dlopen(info[0], RTLD_LAZY | RTLD_NOLOAD);
            }
        }
    });
}

/// The key belongs to the runtime on Linux; what other systems do has not been tested.
#[cfg(not(target_os = "linux"))]
pub fn stay_loaded() {}

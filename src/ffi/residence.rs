//! Keeps the library in memory once it may have had threads.
//!
//! At its first thread, Rust's runtime takes one of the process's 1024 thread keys, and it cannot give the
//! key back. A library that was unloaded would take another at each load, and abort when none was left.

#[cfg(target_os = "linux")]
pub fn stay_loaded() {
    // A reference that is never closed, and not a linker flag: this also holds a host's own plug-in, into
    // which the static library was linked.
    static PINNED: once_cell::sync::OnceCell<()> = once_cell::sync::OnceCell::new();
    PINNED.get_or_init(|| {
        // SAFETY: a `Dl_info` is only pointers, which may be NULL. On success it names a file that is loaded,
        // and RTLD_NOLOAD runs no code.
        unsafe {
            let mut info: libc::Dl_info = std::mem::zeroed();
            if libc::dladdr(stay_loaded as *const libc::c_void, &mut info) != 0 {
                libc::dlopen(info.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD);
            }
        }
    });
}

/// The key belongs to the runtime on Linux; what other systems do has not been tested.
#[cfg(not(target_os = "linux"))]
pub fn stay_loaded() {}

//! Keeps the library in memory once it holds thread keys.
//!
//! Rust's runtime takes some of the process's thousand or so keys, and cannot give them back: on Windows at
//! the first call, and elsewhere at the first thread. A library that was unloaded would take more at each
//! load, and abort when none was left.

/// It takes a reference, and not a linker flag: this also holds a host's own plug-in, into which the static
/// library was linked.
pub fn stay_loaded() {
    static PINNED: once_cell::sync::OnceCell<()> = once_cell::sync::OnceCell::new();
    PINNED.get_or_init(pin);
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn pin() {
    // SAFETY: a `Dl_info` is only pointers, which may be NULL. On success it names a file that is loaded,
    // and RTLD_NOLOAD runs no code.
    unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(pin as *const libc::c_void, &mut info) != 0 {
            libc::dlopen(info.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD);
        }
    }
}

/// cbindgen:ignore
#[cfg(windows)]
fn pin() {
    use libc::c_void;
    // `windows-sys` would make every build need `dlltool`, or every static link one more library.
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetModuleHandleExW(flags: u32, name: *const c_void, module: *mut *mut c_void) -> i32;
    }
    const PIN: u32 = 1;
    const FROM_ADDRESS: u32 = 4;
    // SAFETY: with that flag the name is any address in the module, and is not read.
    unsafe { GetModuleHandleExW(PIN | FROM_ADDRESS, pin as *const c_void, &mut std::ptr::null_mut()) };
}

#[cfg(not(any(target_os = "linux", target_os = "macos", windows)))]
fn pin() {}

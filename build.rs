//! Gives the shared library its versioned name, and writes the C header into `OUT_DIR`.
//! A test compares that with `include/catmood.h`.

use cbindgen::{Builder, Config, DocumentationStyle, Language, Style};
use std::{env, path::Path};

const PREAMBLE: &str = "\
/* catmood: CAT-MOOD schemes for hyperbolic conservation laws.
 *
 * A pointer may be NULL only where that is said, and must otherwise be valid for its stated length.
 * Outputs must not overlap each other or the inputs. No array is kept after a call returns.
 * docs/contract.md has the rules on errors, threads and ownership.
 *
 * This file is generated from src/ffi: `make header` renews it. */";

fn main() {
    println!("cargo::rerun-if-changed=src/ffi");
    write_header();
    // Cargo also passes the name on to the shared libraries of the crates that depend on this one.
    if option_env!("CARGO_PRIMARY_PACKAGE").is_some() {
        name_shared_library();
    }
}

fn from_cargo(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}

fn version(part: &str) -> String {
    from_cargo(&format!("CARGO_PKG_VERSION{part}"))
}

/// Sets the name by which programs look for the library when they start.
fn name_shared_library() {
    let major = version("_MAJOR");
    let option = if from_cargo("CARGO_CFG_TARGET_VENDOR") == "apple" {
        let (minor, patch) = (version("_MINOR"), version("_PATCH"));
        link_beside_output("libcatmood.dylib", &format!("libcatmood.{major}.dylib"));
        format!("-install_name,@rpath/libcatmood.{major}.dylib,-current_version,{major}.{minor}.{patch}")
    } else if env::var_os("CARGO_CFG_UNIX").is_some() {
        link_beside_output("libcatmood.so", &format!("libcatmood.so.{major}"));
        format!("-soname,libcatmood.so.{major}")
    } else {
        return;
    };
    println!("cargo::rustc-link-arg-cdylib=-Wl,{option}");
}

/// Lets a program that is linked straight against `target/release` start. `make` does not rely on it.
fn link_beside_output(library: &str, name: &str) {
    #[cfg(unix)]
    if let Some(folder) = Path::new(&from_cargo("OUT_DIR")).ancestors().nth(3) {
        let _ = std::os::unix::fs::symlink(library, folder.join(name));
    }
}

fn write_header() {
    let mut macros = format!("\n#define CATMOOD_VERSION \"{}\"", version(""));
    for part in ["_MAJOR", "_MINOR", "_PATCH"] {
        macros += &format!("\n#define CATMOOD_VERSION{part} {}", version(part));
    }

    let mut config = Config {
        language: Language::C,
        cpp_compat: true,
        style: Style::Both,
        documentation_style: DocumentationStyle::Doxy,
        header: Some(PREAMBLE.into()),
        include_guard: Some("CATMOOD_H".into()),
        no_includes: true,
        sys_includes: vec!["stdint.h".into()],
        after_includes: Some(macros),
        line_length: 110,
        ..Config::default()
    };
    config.export.include =
        ["status", "variables", "flag", "type", "start"].map(|name| format!("catmood_{name}")).into();

    let header =
        Builder::new().with_config(config).with_src("src/ffi/mod.rs").generate().expect("src/ffi parses");
    header.write_to_file(Path::new(&from_cargo("OUT_DIR")).join("catmood.h"));
}

//! Writes the C header into `OUT_DIR`. A test compares it with `include/catmood.h`.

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
    let version = |part: &str| env::var(format!("CARGO_PKG_VERSION{part}")).expect("cargo sets the version");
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
    header.write_to_file(Path::new(&env::var("OUT_DIR").expect("cargo sets OUT_DIR")).join("catmood.h"));
}

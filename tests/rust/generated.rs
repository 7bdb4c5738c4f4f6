//! Committed files that must keep up with the code.

use catmood::{Equation, OPTIONS};

#[test]
fn the_header_is_current() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/catmood.h"));
    assert!(
        generated == include_str!("../../include/catmood.h"),
        "include/catmood.h is stale: run `make header`"
    );
}

#[test]
fn the_options_page_lists_the_table() {
    let rows = OPTIONS.iter().map(|option| {
        let equations = Equation::ALL.iter().filter(|&&equation| option.applies_to(equation));
        let names: Vec<_> = equations.map(|equation| format!("`{}`", equation.name())).collect();
        let only =
            if names.len() < Equation::ALL.len() { format!(" For {}.", names.join(", ")) } else { "".into() };
        let default = if option.is_writable() { option.default() } else { "read-only" };
        format!("| `{}` | {} | {default} | {}{only} |", option.name(), option.values(), option.about())
    });
    let rows: Vec<_> = rows.collect();
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/options.md")).unwrap();
    let listed: Vec<_> = page.lines().filter(|line| line.starts_with("| `")).collect();
    assert!(listed == rows, "the rows of docs/options.md should be:\n{}\n", rows.join("\n"));
}

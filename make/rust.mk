# The crate's own tests and linters, and the header that is generated from it.

SUITES += rust
LINTS += rust
lint-rust.probe = $(CARGO) fmt --version && $(CARGO) clippy --version
lint-rust.hint = rustup component add rustfmt clippy

.PHONY: build-rust-tests test-rust stress lint-rust header

build-rust-tests: lib
	$(CARGO) test --release --target-dir $(CARGO_TARGET_DIR) --no-run

test-rust:
	$(CARGO) test --release --target-dir $(CARGO_TARGET_DIR)

stress:
	STRESS_FACTOR=1000 $(CARGO) test --release --target-dir $(CARGO_TARGET_DIR) --test rust riemann::
	STRESS_FACTOR=250 $(CARGO) test --release --target-dir $(CARGO_TARGET_DIR) --test rust stress::

$(BUILD)/rust/%.csv: examples/rust/paper.rs $(SHARED)
	@mkdir -p $(@D)
	$(CARGO) run --quiet --release --target-dir $(CARGO_TARGET_DIR) --example paper $* >$@

# The release profile shares its build scripts and macros with the library's own build.
lint-rust:
	$(CARGO) fmt --check
	$(CARGO) clippy --release --target-dir $(CARGO_TARGET_DIR) --all-targets -- -D warnings
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --release --target-dir $(CARGO_TARGET_DIR) --no-deps

# Only cargo's messages tell which folder build.rs wrote to.
header:
	messages=$$($(CARGO) check --release --target-dir $(CARGO_TARGET_DIR) --message-format=json-render-diagnostics) && \
	cp "$$(printf '%s\n' "$$messages" | sed -n 's/.*"package_id":"path+.*"out_dir":"\([^"]*\)".*/\1/p')/catmood.h" include/

# `make test` runs every suite whose toolchain is present, and `make lint` every linter.
# With NO_SKIP=1, a missing toolchain is a failure.
#
# A suite NAME adds itself to SUITES and defines test-NAME; a linter adds itself to LINTS and defines lint-NAME.
# NAME.probe is a command that succeeds where the toolchain is present, and NAME.hint says how to get it.
# A linter with other needs than its suite has lint-NAME.probe and lint-NAME.hint.

BLOCKS = tests/tools/code-blocks.sh
SILENT = tests/tools/silent.sh

.PHONY: test lint

# The two longest suites write no file that another reads, once the tests of Rust are built.
test: lib $(if $(filter rust,$(SUITES)),build-rust-tests)
	@MAKE='$(MAKE)' BACKGROUND='test-rust test-steady' tests/tools/run-targets.sh $(addprefix test-,$(SUITES))

lint:
	@MAKE='$(MAKE)' tests/tools/run-targets.sh $(addprefix lint-,$(LINTS))

# $(call property,TARGET,probe or hint)
property = $(or $($1.$2),$($(patsubst test-%,%,$(1:lint-%=%)).$2))

probe-%:
	@$(call property,$*,probe)

hint-%:
	@:$(info $(call property,$*,hint))

# `make` builds the libraries into build/lib. Each file under make/ adds one part of the project.

BUILD ?= build
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
ifeq ($(origin FC),default)
FC = gfortran
endif

# The project's own C and Fortran are built with warnings as errors.
STRICT_C = $(CC) -std=c99 -O2 -ffp-contract=off -Wall -Wextra -pedantic -Werror -Iinclude $(CFLAGS)
STRICT_FORTRAN = $(FC) -std=f2008 -O2 -ffp-contract=off -Wall -Wextra -pedantic -Werror $(FFLAGS)
LINK_CATMOOD = -L$(BUILD)/lib -Wl,-rpath,$(abspath $(BUILD)/lib) -lcatmood -lm
SHARED = $(BUILD)/lib/libcatmood.so

.DEFAULT_GOAL := lib
.PHONY: lib header test lint clean

lib: $(SHARED)

$(SHARED): Cargo.toml build.rs $(shell find src -name '*.rs')
	$(CARGO) build --release
	mkdir -p $(@D)
	install $(CARGO_TARGET_DIR)/release/libcatmood.so $@

# A suite NAME adds itself to SUITES, and defines the target test-NAME. If it needs a toolchain, NAME.probe
# is a command that succeeds where that is present, and NAME.hint says how to get it.
include $(sort $(wildcard make/*.mk))

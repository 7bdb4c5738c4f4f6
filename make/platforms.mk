# Other processors, systems and toolchains. These are no part of `make test`: `.ci/cross make test-platforms` runs them all.

LINTS += cross
lint-cross.probe = true

CROSS = $(BUILD)/cross
FLANG ?= flang-new-19

.PHONY: test-platforms test-cross test-arm test-windows test-mpich test-flang lint-cross

test-platforms: test-cross test-mpich test-flang

test-cross: test-arm test-windows

$(CROSS)/bits.txt: $(BUILD)/c/bits
	@mkdir -p $(@D)
	$< <tests/data/shock_cases.csv >$@

# Each runs twice: as that platform's GCC links it, and as it is packaged.
test-arm: private EMULATED = aarch64-unknown-linux-gnu aarch64-linux-gnu-gcc qemu
test-windows: private EMULATED = x86_64-pc-windows-gnu x86_64-w64-mingw32-gcc wine
test-arm test-windows: $(CROSS)/bits.txt
	set -e $(EMULATED); folder=$(BUILD)/$$1; \
	$(MAKE) lib RUST_TARGET=$$1 BUILD=$$folder CC=$$2; \
	PYTHON='$(PYTHON)' ZIG_FOLDER=$(ZIG_FOLDER) \
	    packaging/link-portable.sh $$1 $(VERSION) $(CARGO_TARGET_DIR)/$$1/release/libcatmood.a $$folder/relinked; \
	for libraries in lib relinked; do \
	    CC="$$2 $(filter-out $(CC),$(STRICT_C))" tests/cross/run.sh $$3 $$folder/$$libraries $(CROSS)/$$3-run $<; \
	done

# These build in a folder of their own, on the library that is already there.
$(BUILD)/%/lib/$(SHARED_NAME): $(SHARED)
	mkdir -p $(@D) && cp -P $(BUILD)/lib/* $(@D)

# MPICH spins while it waits, so more ranks than cores would take hours.
test-mpich: $(BUILD)/mpich/lib/$(SHARED_NAME)
	$(MAKE) test-mpi BUILD=$(BUILD)/mpich MPICC=mpicc.mpich MPIFORT=mpifort.mpich MPIRUN=mpirun.mpich RANKS='1 2'

# Flang warns of c_f_pointer on a type without bind(c), which the standard allows.
test-flang: $(BUILD)/flang/lib/$(SHARED_NAME)
	$(MAKE) BUILD=$(BUILD)/flang FC=$(FLANG) FORTRAN_RULES=-w FIXED_FORM='$(FLANG) -O2' \
	    $(addprefix $(BUILD)/flang/fortran/,module plain page-1 page-2 sphere sod.csv)
	set -e; for test in module plain page-1 page-2; do $(SILENT) $(BUILD)/flang/fortran/$$test; done; $(BUILD)/flang/fortran/sphere

lint-cross:
	$(STRICT_C) -fsyntax-only tests/cross/bits.c tests/cross/turns.c

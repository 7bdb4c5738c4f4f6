# The driver for AMReX. `make amrex` installs AMReX from conda-forge, builds the example against an install of catmood, and runs it.
# To use an AMReX of your own, set AMREX to its prefix. If that is empty, the suite is left out.

AMREX ?= $(abspath $(BUILD))/amrex/conda
REFINE = $(abspath $(BUILD))/amrex
DECK ?= examples/amrex/island.inputs
AMREX_CMAKE = PATH="$(AMREX)/bin:$$PATH" cmake
CONFIGURE_AMREX = $(AMREX_CMAKE) -DCMAKE_BUILD_TYPE=Release -DCMAKE_PREFIX_PATH='$(AMREX);$(REFINE)/catmood' \
    -DCMAKE_CXX_FLAGS='-Wall -Wextra -pedantic -Werror $(CXXFLAGS)'
AMREX_HEADERS = include/catmood_amrex.hpp $(wildcard include/catmood_amrex/*.hpp)

SUITES += $(if $(AMREX),amrex)
amrex.probe = { test -d $(AMREX)/include || micromamba --version; } && $(call python_has,pytest; import yt)
amrex.hint = install micromamba and g++, and pip install pytest yt

.PHONY: amrex test-amrex bench-amrex

# A conda environment cannot be moved, so one that fails halfway is removed. That build asks for a recent CMake.
$(AMREX)/include/AMReX.H:
	micromamba create --yes --prefix $(AMREX) --override-channels --channel conda-forge amrex=24.09 'cmake>=3.30.3' || { rm -rf $(AMREX)/include; exit 1; }

$(REFINE)/refine_2d: $(AMREX)/include/AMReX.H $(AMREX_HEADERS) $(addprefix examples/amrex/,CMakeLists.txt main.cpp deck.hpp) $(STATIC)
	$(MAKE) --silent install-from LIBRARIES=$(BUILD)/lib DESTDIR= PREFIX=$(REFINE)/catmood
	$(CONFIGURE_AMREX) -S examples/amrex -B $(REFINE)
	$(AMREX_CMAKE) --build $(REFINE) --parallel 2
	@touch $@

# AMReX's own threads would only spin beside catmood's.
amrex: $(REFINE)/refine_2d
	cd $(REFINE) && OMP_NUM_THREADS=1 ./refine_$$(awk '$$1 == "amr.n_cell" { print NF - 2 }' $(abspath $(DECK)))d $(abspath $(DECK))

# The manual's program is built as the example is, and both run the manual's deck.
$(REFINE)/page/refine_2d: docs/refinement.md $(REFINE)/refine_2d
	mkdir -p $(@D) && cp examples/amrex/CMakeLists.txt $(@D)
	$(BLOCKS) $< cpp >$(@D)/main.cpp && $(BLOCKS) $< ini >$(@D)/inputs
	$(CONFIGURE_AMREX) -S $(@D) -B $(@D)
	$(AMREX_CMAKE) --build $(@D) --target refine_2d

test-amrex: amrex $(REFINE)/page/refine_2d
	cd $(REFINE)/page && for folder in . ..; do OMP_NUM_THREADS=1 $$folder/refine_2d inputs >/dev/null || exit; done
	export REFINE=$(REFINE) && $(PYTEST) -o pythonpath=$(CURDIR)/tests/averages $(CURDIR)/tests/amrex

bench-amrex: $(REFINE)/refine_2d | $(abspath $(BUILD))/bench/venv/bin/python
	$(BENCH_PYTHON) -m pip install --quiet yt
	$(RUN_BENCH) $(CURDIR)/benches/refinement.py $(REFINE)

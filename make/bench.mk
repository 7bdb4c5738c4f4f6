# Benchmarks and pictures. They install what they need, PyClaw included, into a Python environment of their own.

LINTS += bench
lint-bench.probe = true

BENCH = $(BUILD)/bench
BENCH_PYTHON ?= $(abspath $(BENCH))/venv/bin/python
# PyClaw writes a log wherever it is imported.
RUN_BENCH = mkdir -p $(BENCH) && cd $(BENCH) && $(WITH_CATMOOD) $(BENCH_PYTHON)
GALLERY = $(filter-out inside_pyclaw,$(basename $(notdir $(wildcard examples/python/*.py))))

.PHONY: bench bench-mpi pictures lint-bench

$(abspath $(BENCH))/venv/bin/python:
	$(PYTHON) -m venv $(BENCH)/venv
	$@ -m pip install coolprop numpy matplotlib $(PYCLAW_PACKAGE) || { rm -rf $(BENCH)/venv; echo "PyClaw needs gfortran"; exit 1; }

# Built as a user would build a callback: optimised, for this processor.
$(BUILD)/c/costs: CFLAGS += -O3 -march=native -fno-math-errno

# The release whose times against Athena++ are known, from the project's own history.
YARDSTICK = $(abspath $(BENCH))/796a8f8/target/release/$(notdir $(SHARED))

$(YARDSTICK):
	mkdir -p $(BENCH)/796a8f8 && git archive 796a8f8 | tar -x -C $(BENCH)/796a8f8
	cd $(BENCH)/796a8f8 && $(CARGO) build --release --lib --target-dir target

bench: $(SHARED) $(YARDSTICK) $(BUILD)/c/costs $(BUILD)/c/block_costs $(BUILD)/c/boxes | $(BENCH_PYTHON)
	$(RUN_BENCH) $(CURDIR)/benches/athena.py $(YARDSTICK)
	$(BUILD)/c/costs
	$(BUILD)/c/block_costs
	$(BUILD)/c/boxes
	$(RUN_BENCH) $(CURDIR)/benches/time_to_error.py
	$(RUN_BENCH) $(CURDIR)/benches/averages.py
	$(RUN_BENCH) $(CURDIR)/benches/flows.py
	$(RUN_BENCH) $(CURDIR)/benches/balance.py
	$(RUN_BENCH) $(CURDIR)/benches/grids.py
	$(RUN_BENCH) $(CURDIR)/benches/diffusion.py
	$(RUN_BENCH) $(CURDIR)/benches/formulas.py
	$(RUN_BENCH) $(CURDIR)/benches/bodies.py
	$(RUN_BENCH) $(CURDIR)/benches/checkpoints.py
	$(RUN_BENCH) $(CURDIR)/benches/speed.py $(CURDIR)/docs/pictures/speed.png

bench-mpi: $(BUILD)/mpi/ranks
	for flow in blast stirred; do \
	    for round in 1 2 3 4 5; do for ranks in 1 2; do $(MPIRUN) -n $$ranks $< $$flow 128; done; done | \
	    awk -v flow=$$flow 'NR % 2 { one = $$1; next } \
	        { printf "%s: %s s on one rank, %s s on two: efficiency %.0f%%\n", flow, one, $$1, 50 * one / $$1 }'; \
	done

pictures: $(SHARED) | $(BENCH_PYTHON)
	$(RUN_BENCH) $(CURDIR)/benches/accuracy.py $(CURDIR)/docs/pictures
	$(RUN_BENCH) -c "$$(cd $(CURDIR) && $(BLOCKS) docs/tutorial.md python)" && cp bubble.png $(CURDIR)/docs/pictures
	$(RUN_BENCH) -c "$$(cd $(CURDIR) && $(BLOCKS) docs/own-equation.md python)" && cp artery.png $(CURDIR)/docs/pictures
	for name in $(GALLERY); do \
	    start=$$(date +%s); \
	    ($(RUN_BENCH) $(CURDIR)/examples/python/$$name.py $(CURDIR)/docs/pictures/$$(echo $$name | tr _ -).png) || exit; \
	    echo "$$name: $$(($$(date +%s) - start)) s"; \
	done

lint-bench:
	$(STRICT_C) -fsyntax-only benches/costs.c benches/block_costs.c benches/boxes.c

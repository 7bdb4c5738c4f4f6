# Steady states, and how fast a step makes their disturbances grow; viscous flows; bodies; formulas; and averages.

SUITES += steady
steady.probe = $(call python_has,numpy; import pytest)
steady.hint = pip install numpy pytest

.PHONY: test-steady stability

# Each folder keeps one processor busy.
test-steady: $(SHARED)
	{ $(PYTEST) $(CURDIR)/tests/steady $(CURDIR)/tests/formulas; } & steady=$$!; \
	    $(PYTEST) -o pythonpath=$(CURDIR)/tests/steady $(addprefix $(CURDIR)/tests/,viscous bodies averages); viscous=$$?; \
	    wait $$steady && exit $$viscous

stability: $(SHARED)
	export STABILITY_SEEDS=40 STABILITY_STEPS=10000 && $(PYTEST) --tb=line $(CURDIR)/tests/steady/test_growth.py \
	    $(CURDIR)/tests/bodies/test_growth_at_bodies.py $(CURDIR)/tests/bodies/slow_wakes.py

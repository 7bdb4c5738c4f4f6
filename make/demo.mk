# `make demo` solves Sod's problem from C and draws the result.

SUITES += demo
demo.probe = xmllint --version
demo.hint = install xmllint (Debian: apt-get install libxml2-utils)
LINTS += demo
lint-demo.probe = true

DEMO = $(BUILD)/demo
# Warnings are not errors here: a newer compiler must not stop a newcomer's first command.
DEMO_C = $(CC) -std=c99 -O2 -Iinclude $(CFLAGS)

.PHONY: demo test-demo lint-demo

demo: $(DEMO)/sod $(DEMO)/draw
	@$(DEMO)/sod $(DEMO)/sod.csv
	@$(DEMO)/draw <$(DEMO)/sod.csv >$(DEMO)/sod.svg
	@echo "The solution is in $(DEMO)/sod.csv, and its picture in $(DEMO)/sod.svg"

$(DEMO)/sod: examples/c/sod.c include/catmood.h $(SHARED)
	@mkdir -p $(@D)
	$(DEMO_C) $< $(LINK_CATMOOD) -o $@

$(DEMO)/draw: examples/demo/draw.c
	@mkdir -p $(@D)
	$(DEMO_C) $< -lm -o $@

test-demo:
	@MAKE='$(MAKE)' tests/demo/check.sh $(DEMO)

lint-demo:
	$(STRICT_C) -fsyntax-only examples/demo/draw.c

# `make dist` builds the tarball, `make wheel` the wheel, and `make packages` both for every platform.

SUITES += portable
portable.probe = $(guest.probe) && objdump --version && $(call python_has,auditwheel; import hatchling; import numpy; import ziglang)
portable.hint = use Linux with binutils, and pip install auditwheel hatchling numpy ziglang

RUST_TARGETS ?= x86_64-unknown-linux-gnu aarch64-unknown-linux-gnu x86_64-pc-windows-gnu x86_64-apple-darwin aarch64-apple-darwin
DIST = catmood-$(VERSION)-$(shell echo $(SYSTEM)-$(MACHINE) | tr A-Z a-z)
TRIPLE = $(or $(RUST_TARGET),$(shell $(CARGO) -vV | sed -n 's/^host: //p'))
PORTABLE = $(BUILD)/portable
ZIG_FOLDER ?= $(BUILD)/zig

.PHONY: dist wheel packages test-portable

# For another platform cargo makes only the archive, which needs no linker.
$(PORTABLE)/libcatmood.a: $(SOURCES) $(if $(RUST_TARGET),,$(STATIC)) $(wildcard packaging/*.sh)
	$(if $(RUST_TARGET),$(CARGO) rustc --lib --crate-type staticlib $(CARGO_OPTIONS))
	PYTHON='$(PYTHON)' ZIG_FOLDER=$(ZIG_FOLDER) packaging/link-portable.sh $(TRIPLE) $(VERSION) $(BUILT)/$(@F) $(@D) \
	    $(if $(RUST_TARGET),,$(BUILD)/lib)

dist: $(PORTABLE)/libcatmood.a
	rm -rf $(BUILD)/$(DIST)
	$(MAKE) install-from LIBRARIES=$(PORTABLE) DESTDIR= PREFIX=$(abspath $(BUILD))/$(DIST)
	cp -R README.md docs examples $(BUILD)/$(DIST)
	tar -C $(BUILD) -czf $(BUILD)/$(DIST).tar.gz $(DIST)
	rm -rf $(BUILD)/$(DIST)

wheel: $(PORTABLE)/libcatmood.a
	CATMOOD_WHEEL_LIBRARY=$(abspath $(PORTABLE))/$(SHARED_FILE) CATMOOD_WHEEL_TARGET=$(TRIPLE) \
	    $(PYTHON) -m pip wheel --no-deps --wheel-dir $(BUILD)/wheel .

packages:
	mkdir -p $(BUILD)/packages
	for target in $(RUST_TARGETS); do \
	    [ $$target != $(TRIPLE) ] || target=; \
	    folder=$(BUILD)$${target:+/$$target}; \
	    $(MAKE) dist wheel RUST_TARGET=$$target BUILD=$$folder ZIG_FOLDER=$(ZIG_FOLDER) && \
	    cp $$folder/*.tar.gz $$folder/wheel/*.whl $(BUILD)/packages || exit; \
	done

test-portable: dist
	rm -rf $(BUILD)/wheel
	PIP_NO_BUILD_ISOLATION=0 $(MAKE) wheel
	PYTHON=$(PYTHON_ANYWHERE) tests/outside/portable.sh $(BUILD)/$(DIST).tar.gz $(BUILD)/wheel/*.whl

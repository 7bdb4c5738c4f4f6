# `make install` and `make uninstall`, and their tests on projects outside the checkout.

SUITES += install fetch crate
install.probe = cmake --version && pkg-config --version && $(CXX) --version && $(FC) --version
install.hint = install CMake, pkg-config, g++ and gfortran
fetch.probe = $(install.probe) && git --version
fetch.hint = install git, CMake, g++ and gfortran
crate.probe = git --version
crate.hint = install git

PREFIX ?= /usr/local
ROOT = $(DESTDIR)$(PREFIX)
SHARED_FOLDER = $(if $(IMPORT_LIBRARY),bin,lib)
CMAKE_FOLDER = lib/cmake/catmood
POINTER_BYTES = $(shell echo __SIZEOF_POINTER__ | $(CC) -E -P -x c - | grep -x '[0-9]')
FILL = sed $(foreach name,VERSION MAJOR POINTER_BYTES SYSTEM_LIBRARIES SHARED_FOLDER SHARED_FILE IMPORT_LIBRARY,-e 's|@$(name)@|$($(name))|')
OUTSIDE = MAKE='$(MAKE)' FC='$(FC)' CARGO_TARGET_DIR=$(abspath $(CARGO_TARGET_DIR)) tests/outside/check.sh

.PHONY: install install-from uninstall test-install test-fetch test-crate

install: lib
	@$(MAKE) --no-print-directory install-from LIBRARIES=$(BUILD)/lib

install-from:
	for folder in include/catmood_amrex lib/pkgconfig $(SHARED_FOLDER) $(CMAKE_FOLDER) share/catmood; do mkdir -p "$(ROOT)/$$folder"; done
	install -m 755 $(LIBRARIES)/$(SHARED_FILE) "$(ROOT)/$(SHARED_FOLDER)"
	for link in $(SHARED_LINKS); do ln -sf $(SHARED_FILE) "$(ROOT)/lib/$$link"; done
	install -m 644 $(addprefix $(LIBRARIES)/,libcatmood.a $(IMPORT_LIBRARY)) "$(ROOT)/lib"
	install -m 644 include/*.h include/*.hpp "$(ROOT)/include"
	install -m 644 include/catmood_amrex/*.hpp "$(ROOT)/include/catmood_amrex"
	install -m 644 bindings/fortran/catmood_mpi.f90 "$(ROOT)/share/catmood"
	umask 022; packaging/expand-includes.sh bindings/fortran/catmood.f90 >"$(ROOT)/share/catmood/catmood.f90"
	install -m 644 packaging/catmoodTargets.cmake "$(ROOT)/$(CMAKE_FOLDER)"
	umask 022; $(FILL) packaging/catmood.pc.in >"$(ROOT)/lib/pkgconfig/catmood.pc"
	umask 022; for file in catmoodConfig catmoodConfigVersion; do \
	    $(FILL) packaging/$$file.cmake.in >"$(ROOT)/$(CMAKE_FOLDER)/$$file.cmake" || exit; \
	done

uninstall:
	for file in $(wildcard include/*.h include/*.hpp) $(SHARED_FOLDER)/$(SHARED_FILE) \
	    $(addprefix lib/,$(SHARED_LINKS) $(IMPORT_LIBRARY) libcatmood.a pkgconfig/catmood.pc); do rm -f "$(ROOT)/$$file"; done
	rm -rf "$(ROOT)/$(CMAKE_FOLDER)" "$(ROOT)/share/catmood" "$(ROOT)/include/catmood_amrex"

test-install: dist
	$(OUTSIDE) install $(abspath $(BUILD))/$(DIST).tar.gz

test-fetch test-crate: lib
	$(OUTSIDE) $(@:test-%=%)

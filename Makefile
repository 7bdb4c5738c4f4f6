# `make` builds the libraries into build/lib. Each file under make/ adds one part of the project.

BUILD ?= build
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
PYTHON ?= python3
JULIA ?= julia
OCTAVE ?= octave
ifeq ($(origin FC),default)
FC = gfortran
endif

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
MAJOR := $(firstword $(subst ., ,$(VERSION)))
SYSTEM := $(shell uname -s)

# The shared library has the name that cargo gives it, the one it is installed under, and links to the latter.
ifeq ($(SYSTEM),Darwin)
SHARED_NAME = libcatmood.dylib
SHARED_FILE = libcatmood.$(VERSION).dylib
SHARED_LINKS = libcatmood.$(MAJOR).dylib $(SHARED_NAME)
SYSTEM_LIBRARIES = -lm
else ifneq ($(filter MINGW% MSYS%,$(SYSTEM)),)
SHARED_NAME = catmood.dll
SHARED_FILE = $(SHARED_NAME)
IMPORT_LIBRARY = libcatmood.dll.a
SYSTEM_LIBRARIES = -lntdll -luserenv -lws2_32 -ldbghelp
else
SHARED_NAME = libcatmood.so
SHARED_FILE = libcatmood.so.$(VERSION)
SHARED_LINKS = libcatmood.so.$(MAJOR) $(SHARED_NAME)
SYSTEM_LIBRARIES = -lpthread -ldl -lm
endif
SHARED = $(BUILD)/lib/$(SHARED_NAME)
STATIC = $(BUILD)/lib/libcatmood.a

# The project's own C and Fortran are built with warnings as errors.
STRICT_C = $(CC) -std=c99 -O2 -ffp-contract=off -Wall -Wextra -pedantic -Werror -Iinclude $(CFLAGS)
STRICT_FORTRAN = $(FC) -std=f2008 -O2 -ffp-contract=off -Wall -Wextra -pedantic -Werror $(FFLAGS)
LINK_CATMOOD = -L$(BUILD)/lib -Wl,-rpath,$(abspath $(BUILD)/lib) -lcatmood -lm

.DEFAULT_GOAL := lib
.PHONY: lib clean
.DELETE_ON_ERROR:
.SECONDARY:

lib: $(SHARED) $(STATIC)

# The library is renamed into place, so that a running program or a second make never sees half of it.
$(SHARED): Cargo.toml Cargo.lock build.rs $(shell find src -name '*.rs')
	$(CARGO) build --release --target-dir $(CARGO_TARGET_DIR)
	@mkdir -p $(@D)
	@cp $(CARGO_TARGET_DIR)/release/$(SHARED_NAME) $@.$$$$ && mv -f $@.$$$$ $(@D)/$(SHARED_FILE)
	@for link in $(SHARED_LINKS); do ln -sf $(SHARED_FILE) $(@D)/$$link; done
	@$(if $(IMPORT_LIBRARY),cp $(CARGO_TARGET_DIR)/release/$(IMPORT_LIBRARY) $(@D))

$(STATIC): $(SHARED) packaging/seal-archive.sh
	@CC='$(CC)' AR='$(AR)' packaging/seal-archive.sh $(CARGO_TARGET_DIR)/release/$(@F) $@

clean:
	rm -rf $(BUILD)
	$(CARGO) clean --target-dir $(CARGO_TARGET_DIR)

include $(sort $(wildcard make/*.mk))

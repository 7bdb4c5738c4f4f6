# `make` builds the libraries into build/lib. Each file under make/ adds one part of the project.

# Another platform to build for, as Rust names it, such as aarch64-unknown-linux-gnu.
RUST_TARGET ?= $(CARGO_BUILD_TARGET)
BUILD ?= build$(RUST_TARGET:%=/%)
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
BUILT = $(CARGO_TARGET_DIR)$(RUST_TARGET:%=/%)/release
CARGO_OPTIONS = --release --target-dir $(CARGO_TARGET_DIR) $(RUST_TARGET:%=--target %)

ifeq ($(RUST_TARGET),)
SYSTEM := $(patsubst MSYS%,Windows,$(patsubst MINGW%,Windows,$(shell uname -s)))
MACHINE := $(shell uname -m)
else
SYSTEM := $(if $(findstring -apple-,$(RUST_TARGET)),Darwin,$(if $(findstring -windows-,$(RUST_TARGET)),Windows,Linux))
MACHINE := $(firstword $(subst -, ,$(RUST_TARGET)))
ifeq ($(origin CC),default)
CC := $(or $(shell command -v $(MACHINE)-$(if $(filter Windows,$(SYSTEM)),w64-mingw32,$(word 3,$(subst -, ,$(RUST_TARGET)))-gnu)-gcc),cc)
endif
export CARGO_TARGET_$(shell echo $(RUST_TARGET) | tr a-z- A-Z_)_LINKER ?= $(firstword $(CC))
endif

# The shared library has the name that cargo gives it, the one it is installed under, and links to the latter.
ifeq ($(SYSTEM),Darwin)
SHARED_NAME = libcatmood.dylib
SHARED_FILE = libcatmood.$(VERSION).dylib
SHARED_LINKS = libcatmood.$(MAJOR).dylib $(SHARED_NAME)
SYSTEM_LIBRARIES = -lm
else ifeq ($(SYSTEM),Windows)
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
SOURCES = Cargo.toml Cargo.lock build.rs $(shell find src -name '*.rs')

# The project's own C and Fortran are built with warnings as errors.
STRICT_C = $(CC) -std=c99 -O2 -ffp-contract=off -Wall -Wextra -pedantic -Werror -Iinclude $(CFLAGS)
FORTRAN_RULES = -std=f2008 -Wall -Wextra -pedantic -Werror
STRICT_FORTRAN = $(FC) $(FORTRAN_RULES) -O2 -ffp-contract=off $(FFLAGS)
LINK_CATMOOD = -L$(BUILD)/lib -Wl,-rpath,$(abspath $(BUILD)/lib) -lcatmood -lm

.DEFAULT_GOAL := lib
.PHONY: lib clean
.DELETE_ON_ERROR:
.SECONDARY:

lib: $(SHARED) $(STATIC)

# The library is renamed into place, so that a running program or a second make never sees half of it.
$(SHARED): $(SOURCES)
	$(CARGO) build $(CARGO_OPTIONS)
	@mkdir -p $(@D)
	@cp $(BUILT)/$(SHARED_NAME) $@.$$$$ && mv -f $@.$$$$ $(@D)/$(SHARED_FILE)
	@for link in $(SHARED_LINKS); do ln -sf $(SHARED_FILE) $(@D)/$$link; done
	@$(if $(IMPORT_LIBRARY),cp $(BUILT)/$(IMPORT_LIBRARY) $(@D))

$(STATIC): $(SHARED) packaging/seal-archive.sh
	@SYSTEM=$(SYSTEM) CC='$(CC)' AR='$(AR)' packaging/seal-archive.sh $(BUILT)/$(@F) $@

clean:
	rm -rf $(BUILD)
	$(CARGO) clean --target-dir $(CARGO_TARGET_DIR)

include $(sort $(wildcard make/*.mk))

# The Fortran module, its examples and tests; MPI; and Valgrind on the C and Fortran tests.

SUITES += fortran mpi valgrind
fortran.probe = $(FC) --version && patch --version
fortran.hint = install gfortran and patch (Debian: apt-get install gfortran patch)
MPICC ?= mpicc
MPIFORT ?= mpifort
export MPIRUN ?= mpirun
mpi.probe = $(MPICC) --version && $(MPIFORT) --version && $(MPIRUN) --version
mpi.hint = install Open MPI and gfortran (Debian: apt-get install libopenmpi-dev openmpi-bin gfortran)
valgrind.probe = valgrind --version && $(fortran.probe)
valgrind.hint = install Valgrind and gfortran (Debian: apt-get install valgrind gfortran)

F = $(BUILD)/fortran
# Fixed-form hosts of the old style need INTEGER*8, which no standard has.
FIXED_FORM = $(FC) -O2 -Wall -Wextra -Werror $(FFLAGS)
LINK_MODULE = -J$(F) $(F)/catmood.o $(LINK_CATMOOD)
VALGRIND = valgrind --quiet --error-exitcode=1 --leak-check=full --suppressions=tests/c/valgrind.supp

.PHONY: test-fortran test-mpi test-valgrind

vpath %.f90 examples/fortran tests/fortran
vpath %.f examples/legacy tests/fortran

$(F)/catmood.o: bindings/fortran/catmood.f90 $(wildcard bindings/fortran/parts/*.inc)
	@mkdir -p $(@D)
	$(STRICT_FORTRAN) -J$(F) -c $< -o $@

$(F)/%: %.f90 $(F)/catmood.o $(SHARED)
	$(STRICT_FORTRAN) $< $(LINK_MODULE) -o $@

$(addprefix $(F)/,module boxes files): tests/fortran/checks.inc

$(F)/%: %.f $(F)/catmood.o $(SHARED)
	$(FIXED_FORM) $< $(LINK_CATMOOD) -o $@

$(F)/%.csv: $(F)/%
	$< $@ >$(@:.csv=.txt)

$(F)/page-%: docs/fortran.md $(F)/catmood.o $(SHARED)
	$(BLOCKS) $< fortran $* >$@.f90
	$(STRICT_FORTRAN) $@.f90 $(LINK_MODULE) -o $@

$(F)/trapping: tests/fortran/traps.f90 $(F)/catmood.o $(SHARED)
	$(STRICT_FORTRAN) -ffpe-trap=invalid,zero,overflow $< $(LINK_MODULE) -o $@

$(F)/after: examples/legacy/before.f examples/legacy/use-catmood.patch $(F)/catmood.o $(SHARED)
	patch --output=$@.f examples/legacy/before.f examples/legacy/use-catmood.patch
	$(FIXED_FORM) $@.f $(LINK_CATMOOD) -o $@

test-fortran: $(addprefix $(F)/,module plain boxes files page-1 page-2 traps trapping before after sphere) \
              $(foreach in,c fortran rust,$(PAPER_TESTS:%=$(BUILD)/$(in)/%.csv))
	for test in module plain boxes page-1 page-2; do $(SILENT) $(F)/$$test || exit; done
	$(F)/sphere
	rm -rf $(F)/written && mkdir $(F)/written && $(SILENT) $(F)/files $(F)/written
	for test in $(PAPER_TESTS); do \
	    tests/tools/same-numbers.sh $(BUILD)/rust/$$test.csv $(F)/$$test.csv && \
	    diff $(BUILD)/c/$$test.txt $(F)/$$test.txt || exit; \
	done
	$(F)/traps >$(F)/traps.txt && ! ($(F)/trapping >$(F)/trapping.txt; exit) 2>/dev/null
	cmp $(F)/traps.txt $(F)/trapping.txt
	test $$(grep -c '^+ ' examples/legacy/use-catmood.patch) -le 15
	for version in before after; do $(F)/$$version <tests/data/shu_osher.csv; done | \
	    awk '{ print; error[NR] = $$NF } END { exit !(NR == 2 && error[2] <= error[1] / 2) }'

$(BUILD)/mpi/adapter: tests/mpi/adapter.c
$(BUILD)/mpi/restart: tests/mpi/restart.c
$(BUILD)/mpi/blast-c: examples/mpi/blast.c
$(BUILD)/mpi/ranks: benches/ranks.c
$(addprefix $(BUILD)/mpi/,adapter restart blast-c ranks): include/catmood_mpi.h $(SHARED)
	@mkdir -p $(@D)
	$(MPICC) $(wordlist 2,99,$(STRICT_C)) $(filter %.c,$^) $(LINK_CATMOOD) -o $@

$(BUILD)/mpi/blast-fortran: examples/mpi/blast.f90
$(BUILD)/mpi/attach: tests/mpi/attach.f90
$(addprefix $(BUILD)/mpi/,blast-fortran attach): bindings/fortran/catmood_mpi.f90 $(F)/catmood.o $(SHARED)
	@mkdir -p $(@D)
	$(MPIFORT) $(wordlist 2,99,$(STRICT_FORTRAN)) $(filter %.f90,$^) $(LINK_MODULE) -o $@

test-mpi: $(addprefix $(BUILD)/mpi/,adapter attach restart blast-c blast-fortran ranks)
	tests/mpi/run.sh $(BUILD)/mpi

test-valgrind: $(C_TESTS) $(BUILD)/c/threads $(F)/module $(F)/plain | $(BUILD)/c/fuzz $(F)/traps
	for test in $^; do $(SILENT) $(VALGRIND) $$test || exit; done
	$(VALGRIND) $(F)/traps >/dev/null
	$(SILENT) $(VALGRIND) $(BUILD)/c/fuzz 0 60

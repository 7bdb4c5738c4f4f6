# Frozen programs and restarts of release 0.1.0, on today's library. tests/release/README.md describes them.

SUITES += release-c release-restarts release-fortran release-mpi release-python release-julia release-octave
release-fortran.probe = $(fortran.probe)
release-fortran.hint = $(fortran.hint)
release-mpi.probe = $(mpi.probe)
release-mpi.hint = $(mpi.hint)
release-python.probe = $(call python_has,numpy)
release-python.hint = pip install numpy
release-julia.probe = $(julia.probe)
release-julia.hint = $(julia.hint)
release-octave.probe = $(octave.probe)
release-octave.hint = $(octave.hint)

RELEASE_COMMIT = a7bcb80
RELEASE_TESTS = tests/release
FROZEN_API = $(RELEASE_TESTS)/0.1.0
RESTARTS = $(foreach equation,advection burgers euler shallow_water custom,$(equation)_1d $(equation)_2d $(equation)_3d)

# Each C and Fortran program is built twice: as it was then, and as its owner would rebuild it today.
THEN = $(BUILD)/release/then
NOW = $(BUILD)/release/now
# The frozen folder stands alone on the include path, so that today's header cannot slip in.
FROZEN_C_FLAGS = $(filter-out -Iinclude,$(C_FLAGS)) -I$(FROZEN_API)
C_FLAGS = $(filter-out $(CC),$(STRICT_C))
FORTRAN_FLAGS = $(filter-out $(FC),$(STRICT_FORTRAN))

.PHONY: $(addprefix test-release-,c restarts fortran mpi python julia octave) test-release test-semver

test-release: $(SHARED)
	@MAKE='$(MAKE)' tests/tools/run-targets.sh $(addprefix test-,$(filter release-%,$(SUITES)))

$(THEN)/%-c: $(RELEASE_TESTS)/%.c $(RELEASE_TESTS)/check.h $(wildcard $(FROZEN_API)/*.h) $(SHARED)
	@mkdir -p $(@D)
	$(if $(filter mpi,$*),$(MPICC),$(CC)) $(FROZEN_C_FLAGS) $< $(LINK_CATMOOD) -o $@

$(NOW)/%-c: $(RELEASE_TESTS)/%.c $(RELEASE_TESTS)/check.h $(wildcard include/*.h) $(SHARED)
	@mkdir -p $(@D)
	$(if $(filter mpi,$*),$(MPICC),$(CC)) $(C_FLAGS) $< $(LINK_CATMOOD) -o $@

$(THEN)/catmood.o: $(FROZEN_API)/catmood.f90
	@mkdir -p $(@D)
	$(STRICT_FORTRAN) -J$(@D) -c $< -o $@

$(THEN)/module: $(RELEASE_TESTS)/module.f90 $(THEN)/catmood.o $(SHARED)
	$(STRICT_FORTRAN) -J$(@D) $(filter %.f90 %.o,$^) $(LINK_CATMOOD) -o $@

$(NOW)/module: $(RELEASE_TESTS)/module.f90 $(F)/catmood.o $(SHARED)
	@mkdir -p $(@D)
	$(STRICT_FORTRAN) -J$(@D) -I$(F) $(filter %.f90 %.o,$^) $(LINK_CATMOOD) -o $@

$(THEN)/plain: $(RELEASE_TESTS)/plain.f $(SHARED)
	@mkdir -p $(@D)
	$(FIXED_FORM) $< $(LINK_CATMOOD) -o $@

$(THEN)/mpi-fortran: $(FROZEN_API)/catmood_mpi.f90 $(RELEASE_TESTS)/mpi.f90 $(THEN)/catmood.o $(SHARED)
	$(MPIFORT) $(FORTRAN_FLAGS) -J$(@D) $(filter %.f90 %.o,$^) $(LINK_CATMOOD) -o $@

$(NOW)/mpi-fortran: bindings/fortran/catmood_mpi.f90 $(RELEASE_TESTS)/mpi.f90 $(F)/catmood.o $(SHARED)
	@mkdir -p $(@D)
	$(MPIFORT) $(FORTRAN_FLAGS) -J$(@D) -I$(F) $(filter %.f90 %.o,$^) $(LINK_CATMOOD) -o $@

test-release-c: $(THEN)/api-c $(NOW)/api-c
	for test in $^; do $(SILENT) $$test || exit; done

test-release-restarts: $(THEN)/restart-c
	status=0; for name in $(RESTARTS); do $(SILENT) $< $(RELEASE_TESTS)/restarts/$$name.txt || status=1; done; exit $$status

test-release-fortran: $(THEN)/module $(NOW)/module $(THEN)/plain
	for test in $^; do $(SILENT) $$test || exit; done

test-release-mpi: $(foreach when,$(THEN) $(NOW),$(when)/mpi-c $(when)/mpi-fortran)
	for test in $^; do tests/tools/mpirun.sh 2 $$test || exit; done

test-release-python: $(SHARED)
	$(PYTHON_WITH_CATMOOD) -W error $(RELEASE_TESTS)/program.py

test-release-julia: $(SHARED)
	$(RUN_JULIA) $(RELEASE_TESTS)/program.jl

test-release-octave: $(BUILD)/matlab/private/catmood_mex.mex
	$(RUN_OCTAVE) $(RELEASE_TESTS)/program.m

# Not a suite: the tool takes longer to compile than all the tests take to run, and it needs the git history.
# The release type is given, since a new 0.x version would otherwise excuse every break.
test-semver:
	@$(CARGO) semver-checks --version || { echo "to run it: cargo install --locked cargo-semver-checks@0.51.0"; exit 1; }
	CARGO_TARGET_DIR=$(CARGO_TARGET_DIR) $(CARGO) semver-checks --baseline-rev $(RELEASE_COMMIT) --release-type minor

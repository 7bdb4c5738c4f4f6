# The Python binding and its examples; and the linters of all Python in the project.

SUITES += python python-examples python-export python-pip python-mpi pyclaw
LINTS += python

# Runs from $(BUILD)/python, since PyClaw writes a log wherever it is imported.
python_has = mkdir -p $(BUILD)/python && cd $(BUILD)/python && $(PYTHON_ANYWHERE) -c 'import $1'
PYTHON_ANYWHERE = $(if $(findstring /,$(PYTHON)),$(abspath $(PYTHON)),$(PYTHON))
WITH_CATMOOD = PYTHONPATH=$(CURDIR)/bindings/python CATMOOD_LIBRARY=$(abspath $(SHARED))
PYTHON_WITH_CATMOOD = $(WITH_CATMOOD) $(PYTHON_ANYWHERE)
PYTEST = mkdir -p $(BUILD)/python && cd $(BUILD)/python && $(PYTHON_WITH_CATMOOD) -m pytest -q -p no:cacheprovider
PYTHON_TESTS = $(CURDIR)/bindings/python/tests
PYCLAW_PACKAGE = clawpack==5.14.0

python.probe = $(call python_has,numpy; import pytest; import tqdm)
python.hint = pip install numpy pytest tqdm
python-examples.probe = $(call python_has,CoolProp; import matplotlib; import pytest)
python-examples.hint = pip install coolprop matplotlib pytest
python-export.probe = $(call python_has,matplotlib; import pytest; import pyvista; import scipy; import xarray)
python-export.hint = pip install matplotlib pytest pyvista scipy xarray
python-pip.probe = git --version && $(call python_has,hatchling; import numpy; import pip; import pytest)
python-pip.hint = install git, and pip install hatchling numpy pytest
python-mpi.probe = $(MPIRUN) --version && $(call python_has,mpi4py; import numpy; import pytest)
python-mpi.hint = install MPI, and pip install mpi4py numpy pytest
pyclaw.probe = $(call python_has,clawpack.pyclaw; import pytest)
pyclaw.hint = install gfortran, and pip install $(PYCLAW_PACKAGE) numpy pytest
lint-python.probe = $(call python_has,hatchling; import matplotlib; import mypy; import ruff)
lint-python.hint = pip install hatchling matplotlib mypy ruff

.PHONY: test-python test-python-examples test-python-export test-python-pip test-python-mpi test-pyclaw lint-python

test-python: $(SHARED)
	$(PYTEST) --doctest-modules $(CURDIR)/bindings/python/catmood $(PYTHON_TESTS)/binding $(PYTHON_TESTS)/test_method.py

test-python-examples: $(SHARED)
	$(PYTEST) $(PYTHON_TESTS)/test_plot.py

test-python-export: $(SHARED)
	$(PYTEST) $(PYTHON_TESTS)/test_export.py $(PYTHON_TESTS)/test_manual.py $(PYTHON_TESTS)/test_vtk.py

test-python-pip: $(SHARED)
	export CARGO_TARGET_DIR=$(abspath $(CARGO_TARGET_DIR)) && $(PYTEST) $(PYTHON_TESTS)/test_pip.py

test-python-mpi: $(SHARED)
	for ranks in 2 4; do $(WITH_CATMOOD) tests/tools/mpirun.sh $$ranks $(PYTHON) -m mpi4py tests/mpi/split.py || exit; done
	for test in failures large; do $(WITH_CATMOOD) tests/tools/mpirun.sh 2 $(PYTHON) -m mpi4py tests/mpi/$$test.py || exit; done
	rm -rf $(BUILD)/dies_alone.txt $(BUILD)/ranks && mkdir $(BUILD)/ranks
	$(WITH_CATMOOD) tests/tools/mpirun.sh 4 $(PYTHON) -m mpi4py tests/mpi/files.py $(BUILD)/ranks
	$(WITH_CATMOOD) tests/tools/mpirun.sh 2 $(PYTHON) tests/mpi/dies_alone.py $(BUILD)/dies_alone.txt; test $$? = 1
	grep StateError $(BUILD)/dies_alone.txt
	$(WITH_CATMOOD) tests/tools/mpirun.sh 2 $(PYTHON) -m mpi4py -c "$$($(BLOCKS) docs/mpi.md python)"

test-pyclaw: $(SHARED)
	$(PYTEST) $(PYTHON_TESTS)/test_pyclaw.py

lint-python:
	$(PYTHON) -m ruff format --no-cache --check
	$(PYTHON) -m ruff check --no-cache
	$(PYTHON) -m mypy --cache-dir $(BUILD)/python/mypy

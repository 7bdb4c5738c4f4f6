import ctypes
import inspect
import os
import pydoc
import re
import subprocess
import sys

import pytest

import catmood
from catmood import _handle, _library, _rows


@pytest.fixture
def header(root):
    return re.sub(r"/\*.*?\*/", "", (root / "include/catmood.h").read_text(), flags=re.DOTALL)


def test_the_first_example_is_short(documented):
    assert len(documented("1").splitlines()) <= 10


def c_kinds(parameters):
    return [
        re.match(r" *(int64_t|int|double) \w|", part)[1] for part in parameters.split(",") if part != "void"
    ]


def python_kinds(parameters):
    return [
        {ctypes.c_int: "int", ctypes.c_int64: "int64_t", ctypes.c_double: "double"}.get(p) for p in parameters
    ]


def test_the_declarations_are_those_of_the_header(header):
    header = " ".join(header.split())
    functions = dict(re.findall(r"(catmood_\w+)\(([^)]*)\);", header))
    del functions["catmood_fail"]  # for languages without exceptions
    assert {name: python_kinds(parameters) for name, parameters in _library.PARAMETERS.items()} == {
        name: c_kinds(parameters) for name, parameters in functions.items()
    }
    for name, parameters in re.findall(r"\(\*catmood_(\w+)_fn\)\(([^)]*)\)", header):
        assert python_kinds(getattr(_library, f"{name.title()}Fn")._argtypes_) == c_kinds(parameters)


def test_the_constants_are_those_of_the_header(header):
    def constants(prefix):
        return {name: int(value) for name, value in re.findall(rf"CATMOOD_{prefix}_(\w+) = (\d+)", header)}

    for enumeration in catmood.Flag, _handle.Type, _rows.Start:
        assert dict(enumeration.__members__) == constants(enumeration.__name__.upper())
    for name, status in constants("ERROR").items():
        exception = name.title().replace("_", "").replace("Memory", "OutOfMemory") + "Error"
        assert getattr(catmood, exception).status == status
    assert f'#define CATMOOD_VERSION "{catmood.__version__}"' in header


def test_everything_public_has_help():
    members = {name: getattr(catmood, name) for name in catmood.__all__} | dict(
        inspect.getmembers(catmood.Solver)
    )
    assert [name for name, member in members.items() if name[0] != "_" and not member.__doc__] == []


def test_help_shows_types_by_their_short_names():
    text = pydoc.plain(pydoc.render_doc(catmood))
    assert "ArrayLike" in text
    assert [line for line in text.splitlines() if "numpy." in line or len(line) > 250] == []


@pytest.mark.parametrize("kind", ["missing", "not a library", "another library"])
def test_a_library_that_cannot_be_loaded_is_explained(kind, tmp_path):
    import numpy.random.mtrand as another

    path = {"missing": tmp_path / "libcatmood.so", "not a library": __file__}.get(kind, another.__file__)
    environment = os.environ | {"CATMOOD_LIBRARY": str(path)}
    done = subprocess.run(
        [sys.executable, "-c", "import catmood"], env=environment, capture_output=True, text=True
    )
    message = done.stderr.splitlines()[-1]
    assert message.startswith("ImportError: cannot load the catmood library that CATMOOD_LIBRARY names")
    assert str(path) in message

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[3]


@pytest.fixture
def python(tmp_path):
    """Runs another Python in an empty folder, and returns what it prints."""

    def run(*arguments, **options):
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture
def documented(root):
    """Gives a block of code from the manual's page on Python."""

    def code(block):
        return subprocess.check_output(
            [root / "tests/tools/code-blocks.sh", root / "docs/python.md", "python", block], text=True
        )

    return code

"""Runs the example program, which is in the folder REFINE, on a deck; and reads its plotfile with yt."""

import os
import re
import subprocess
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import yt

EXAMPLES = Path(__file__).parents[2] / "examples" / "amrex"
yt.set_log_level("error")


@dataclass
class Run:
    folder: Path
    output: str

    def sums(self, when):
        return np.array(re.search(f"sums at the {when}:(.*)", self.output)[1].split(), float)

    def count(self, what):
        return float(re.search(rf"([\d.e+]+) {what}", self.output)[1])

    @cached_property
    def dataset(self):
        return yt.load(max(self.folder.glob("plt?????")))

    def __getitem__(self, name):
        """The values in all cells that no finer one covers."""
        kind = "boxlib" if ("boxlib", name) in self.dataset.field_list else "index"
        return self.dataset.all_data()[kind, name].d

    def on_level(self, level, name):
        """The values on a uniform grid of a level's cells."""
        cells = self.dataset.domain_dimensions.copy()
        cells[: self.dataset.dimensionality] <<= level
        return self.dataset.covering_grid(level, self.dataset.domain_left_edge, cells)[
            "boxlib", name
        ].d.squeeze()

    def has_bits_of(self, other):
        names = [name for _, name in self.dataset.field_list]
        return all(np.array_equal(self[name], other[name]) for name in names)


def start(folder, deck, ndim=2, ranks=(), example=None):
    """A deck is a dictionary, whose keys go on top of those of any example. One that is None is left out."""
    own = Path(mkdtemp(dir=folder))
    lines = [f"FILE = {EXAMPLES / example}.inputs"] if example else []
    # New arrays hold NaN, so that a cell that nothing has filled shows.
    for key, value in ({"tiny_profiler.enabled": 0, "fab.init_snan": 1} | deck).items():
        values = value if isinstance(value, tuple) else (value,)
        lines += [f"{key} = " + " ".join(f'"{each}"' for each in values)] * (value is not None)
    (own / "inputs").write_text("\n".join(lines) + "\n")
    command = [*ranks, Path(os.environ["REFINE"]) / f"refine_{ndim}d", "inputs"]
    done = subprocess.run(
        command,
        cwd=own,
        capture_output=True,
        text=True,
        env=os.environ | {"OMP_NUM_THREADS": "1"},
        check=False,
    )
    return done.returncode, Run(own, done.stdout + done.stderr)


def run(folder, deck, **more):
    status, result = start(folder, deck, **more)
    assert status == 0, result.output
    return result

import re

from matplotlib.image import imread


def test_the_example_plots_a_flagged_solution(python, root, tmp_path):
    output = python("-W", "error", root / "examples/python/plot_flags.py", "lax.png")
    error, flagged = re.fullmatch(r"L1 error in density (\S+); (\d+) of 200 cells flagged\n", output).groups()
    assert float(error) < 1.45e-2  # that of the published scheme
    assert 0 < int(flagged) < 100
    red, _, blue, _ = imread(tmp_path / "lax.png").T
    assert (blue > red + 0.3).any(), "no cell is drawn at the top order"
    assert (red > blue + 0.3).any(), "no cell is drawn at a lower order"

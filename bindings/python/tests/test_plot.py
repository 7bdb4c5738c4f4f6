import re

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose


def test_the_example_plots_a_flagged_solution(python, root, tmp_path):
    output = python("-W", "error", root / "examples/python/plot_flags.py", "lax.png")
    error, flagged = re.fullmatch(r"L1 error in density (\S+); (\d+) of 200 cells flagged\n", output).groups()
    assert float(error) < 1.45e-2  # that of the published scheme
    assert 0 < int(flagged) < 100
    red, _, blue, _ = imread(tmp_path / "lax.png").T
    assert (blue > red + 0.3).any(), "no cell is drawn at the top order"
    assert (red > blue + 0.3).any(), "no cell is drawn at a lower order"


def test_a_wave_runs_up_the_conical_island(python, root, tmp_path):
    output = python("-W", "error", root / "examples/python/conical_island.py", "island.png", "100")
    front, lee = map(float, re.fullmatch(r"run-up (\S+) m in front, (\S+) m in the lee\n", output).groups())
    # Synolakis' law gives 0.094 m for this wave on a plane beach, and an island sheds a part of it.
    assert 0.04 < front < 0.1
    assert 0 < lee < front
    assert imread(tmp_path / "island.png").std() > 0


def test_the_heavy_gas_falls_and_keeps_its_energy(python, root, tmp_path):
    output = python("-W", "error", root / "examples/python/rayleigh_taylor.py", "fall.png", "12")
    pattern = r"the heavy gas reaches y = (\S+); the total energy changed by (\S+)\n"
    depth, change = map(float, re.fullmatch(pattern, output).groups())
    assert -0.75 < depth < -0.2
    assert abs(change) < 1e-13
    assert imread(tmp_path / "fall.png").std() > 0


def test_the_jet_advances_by_its_ram_pressure(python, root, tmp_path):
    output = python("-W", "error", root / "examples/python/jet.py", "jet.png", "24")
    # The balance of ram pressures would carry a head as narrow as the beam to 27.
    assert 16 < float(re.fullmatch(r"the head reaches z = (\S+)\n", output)[1]) < 27
    assert imread(tmp_path / "jet.png").std() > 0


def test_the_vortex_winds_up_its_field(python, root, tmp_path):
    output = python("-W", "error", root / "examples/python/orszag_tang.py", "vortex.png", "96")
    pattern = r"the density runs from (\S+) to (\S+); the divergence is (\S+)\n"
    low, high, divergence = map(float, re.fullmatch(pattern, output).groups())
    reference = np.loadtxt(root / "tests/data/orszag_tang.csv", delimiter=",", skiprows=1)
    assert_allclose((low, high), (reference.min(), reference.max()), rtol=0.1)
    assert 0 < divergence < 0.02
    assert imread(tmp_path / "vortex.png").std() > 0


def test_the_table_of_carbon_dioxide_expands_at_its_entropy(python, root, tmp_path):
    output = python("-W", "error", root / "examples/python/carbon_dioxide.py", "tube.png")
    pattern = r"the gas expands to (\S+) bar and (\S+) kg/m3; its isentrope has (\S+) kg/m3 there\n"
    pressure, density, exact = map(float, re.fullmatch(pattern, output).groups())
    assert 60 < pressure < 150
    assert_allclose(density, exact, rtol=2e-3)
    assert imread(tmp_path / "tube.png").std() > 0


@pytest.fixture
def figures(python, root, tmp_path):
    """Runs an example on so many cells, and gives the numbers that it prints."""

    def run(name, cells):
        output = python("-W", "error", root / f"examples/python/{name}.py", "picture.png", cells)
        assert imread(tmp_path / "picture.png").std() > 0
        return [float(number) for number in re.findall(r"-?\d[\d.]*(?:e[-+]\d+)?", output)]

    return run


def test_the_mach_stem_runs_ahead_of_the_shock(figures):
    # The shock itself would meet the wall at 2.48, and Woodward and Colella's stem stands near 2.8.
    assert_allclose(figures("double_mach", 30), 2.78, atol=0.06)


def test_the_shear_layers_roll_up_and_the_dye_keeps_its_bounds(figures):
    across, least, most = figures("kelvin_helmholtz", 48)
    assert across > 10 * 0.01
    assert 0 <= least < most <= 1


def test_the_flood_covers_all_but_the_hills_and_keeps_its_volume(figures):
    wet, change = figures("dam_break", 20)
    assert 75 < wet < 95
    assert abs(change) < 1e-13


def test_the_field_brakes_the_rotor(figures):
    assert 20 < figures("rotor", 48)[0] < 70


def test_the_rotating_wave_stays_between_its_two_states(figures):
    least, most = figures("rotating_wave", 40)
    assert least == 0.25
    assert 3.3 < most <= 3.5


def test_the_relativistic_blast_has_its_exact_solution(figures):
    assert figures("relativistic_gas", 400)[1] < 0.02


def test_the_lower_layer_spills_under_a_level_surface(figures):
    spilt, moved = figures("two_layers", 100)
    assert 0.1 < spilt < 0.6
    assert moved < 0.01


def test_the_planet_stirs_the_disc_and_keeps_its_mass(figures):
    least, change = figures("planet", 24)
    assert 0.4 < least < 0.9
    assert abs(change) < 1e-13


def test_the_mach_stem_stands_over_the_step(figures):
    assert figures("forward_step", 80)[0] == pytest.approx(0.6, abs=0.025)


def test_the_shock_drags_the_cylinder_and_does_not_lift_it(figures):
    drag, lift = figures("shock_over_cylinder", 50)
    assert 20 < drag < 60
    assert abs(lift) < 1e-3 * drag


def test_the_flood_keeps_its_volume_among_the_buildings(figures):
    assert abs(figures("buildings", 40)[0]) < 1e-13


def test_the_tide_bares_the_flats(figures):
    high, low = figures("estuary", 12)
    assert high > 1.5 * low > 0


def test_the_gallery_shows_every_example(root):
    page = (root / "docs/gallery.md").read_text()
    for name in {file.stem for file in (root / "examples/python").glob("*.py")} - {"inside_pyclaw"}:
        picture = f"pictures/{name.replace('_', '-')}.png"
        assert f"/{name}.py)" in page
        assert f"({picture})" in page
        assert (root / "docs" / picture).is_file()


def test_the_reflected_shock_lifts_a_vortex_off_the_wall(python, root, tmp_path):
    output = python("-W", "error", root / "examples/python/viscous_shock_tube.py", "tube.png", "100")
    # It rises to 0.166 as the grid is refined.
    assert 0.12 < float(re.fullmatch(r"the main vortex is (\S+) high\n", output)[1]) < 0.17
    assert imread(tmp_path / "tube.png").std() > 0


def test_the_vortex_of_taylor_and_green_dissipates(python, root, tmp_path):
    output = python("-W", "error", root / "examples/python/taylor_green.py", "cube.png", "16")
    peak = float(re.fullmatch(r"the dissipation peaks at (\S+), at t = \S+\n", output)[1])
    assert peak == pytest.approx(0.012858, rel=0.15)
    assert imread(tmp_path / "cube.png").std() > 0

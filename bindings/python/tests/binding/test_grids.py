import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import catmood

FACES = np.geomspace(1, 3, 25)


def test_a_stretched_shell_keeps_its_mass_and_restarts():
    shell = catmood.Solver("euler", (24, 8), 0, (1, np.pi), geometry="spherical", boundary="wall")
    shell.set_faces(0, FACES)
    assert_array_equal(shell.faces(), FACES)
    assert_allclose(shell.faces(1), np.linspace(0, np.pi, 9))
    r, theta = shell.mesh()
    shell.set_state((1, 0, 0, np.where(r * np.cos(theta) > 1.5, 5, 1)), primitive=True)
    shell.advance(0.3)
    volume = shell.get_field("volume")[0]
    assert volume.sum() == pytest.approx(4 * np.pi * 26 / 3, rel=1e-3)
    assert np.sum(shell.get_state()[0] * volume) == pytest.approx(volume.sum(), rel=1e-13)

    again = catmood.Solver("euler", (24, 8), 0, 1, **shell.options(writable=True))
    for axis in (0, 1):
        again.set_faces(axis, shell.faces(axis))
    again.set_state(shell.get_state())
    assert again.step() == shell.step()
    assert_array_equal(again.get_state(), shell.get_state())


@pytest.mark.parametrize(
    ("axis", "faces", "words"),
    [(0, FACES[::-1], "rise"), (0, FACES[1:], "25 faces"), (1, FACES, "no axis 1"), (0, [FACES], "shape")],
)
def test_wrong_faces_are_refused(axis, faces, words):
    solver = catmood.Solver("burgers", 24, 0, 24)
    with pytest.raises(catmood.ArgumentError, match=words):
        solver.set_faces(axis, faces)
    assert_array_equal(solver.faces(), np.arange(25))

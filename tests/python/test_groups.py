"""Rigid groups keep their orientation, however far they turn."""

import numpy as np
import pytest
from pytest import approx

import gcs_native
from oracle.assemblies import turn

AXES = dict(zip("xyz", np.eye(3), strict=True))


def dropped(seed):
    rng = np.random.default_rng(seed)
    return turn(rng.normal(size=3), rng.uniform(0, np.pi))[:3, :3], rng.uniform(-50, 50, 3)


def quarter_turns():
    """The 24 rotations of a cube, at which the equations are singular."""
    steps = [turn(axis, k * np.pi / 2)[:3, :3].round() for axis in AXES.values() for k in range(4)]
    return [np.reshape(r, (3, 3)) for r in sorted({tuple((a @ b).flat) for a in steps for b in steps})]


@pytest.mark.parametrize("loose_point", [False, True])
def test_mates_added_in_turn_put_a_block_in_the_corner(loose_point):
    corners = np.array([[0, 0, 0], [20, 0, 0], [0, 10, 0], [0, 0, 5]])
    for rotation, at in [*map(dropped, range(20)), *((r, np.array([30, -20, 50])) for r in quarter_turns())]:
        p = gcs_native.Problem(dim=3)
        points = [p.point(rotation @ corner + at) for corner in corners]
        faces = [p.plane(at, rotation @ axis, id=name) for name, axis in AXES.items()]
        p.rigid(*points, *faces)
        for name, axis in AXES.items():
            p.fixed(p.plane((0, 0, 0), axis, id="wall " + name))
        if loose_point:
            p.point(1, 2, 3)
        editor = p.editor()

        for name in AXES:
            result = editor.add({"type": "coincident", "on": [name, "wall " + name], "facing": "aligned"})
            assert result.status == "solved"

        assert result.solution.points(points) == approx(corners, abs=1e-6)


@pytest.mark.parametrize("loose_point", [False, True])
def test_the_displacement_of_a_bolt_puts_its_head_on_the_plate(loose_point):
    for rotation, at in map(dropped, range(40)):
        p = gcs_native.Problem(dim=3)
        down = rotation @ AXES["z"]
        shank, head = p.line(at, down), p.plane(at, down)
        bolt = p.rigid(shank, head)
        hole, plate = p.line((0, 0, 0), AXES["z"]), p.plane((0, 0, 0), AXES["z"])
        p.fixed(hole), p.fixed(plate)
        p.coincident(shank, hole), p.coincident(head, plate, facing="opposed")
        if loose_point:
            p.point(1, 2, 3)

        result = p.solve()

        turned, shift = result.displacement(bolt)
        assert turned @ down == approx([0, 0, -1], abs=1e-7)
        assert turned @ at + shift == approx([0, 0, 0], abs=1e-6)
        assert result.solution[shank].direction == approx([0, 0, -1], abs=1e-7)

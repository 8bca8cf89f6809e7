"""Bodies and joints: assembled from any pose, and checked by oracle/assemblies.py."""

import copy
import json
import pickle
from importlib import resources

import jsonschema
import numpy as np
import pytest
from pytest import approx

import gcs_native
from gcs_native import InputError, Problem
from oracle import assemblies as asm
from oracle.assemblies import X, Y, Z, frame, turn


def sarrus():
    """Two chains of three parallel hinges leave the top one slide."""
    made = asm.Assembly(50)
    made.body("top", frame((0, 0, 80)))
    for name, out, axis in (("x", X, Y), ("y", Y, X)):
        lower, upper = made.body(name + "1", frame(50 * out)), made.body(name + "2", frame(50 * out + 80 * Z))
        made.joint("revolute", "ground", lower, frame(50 * out, axis))
        made.joint("revolute", lower, upper, frame(85 * out + 35 * Z, axis))
        made.joint("revolute", upper, "top", frame(50 * out + 80 * Z, axis))
    return made


def ring(kinds, seed=0):
    """One loop of these joints, at random places."""
    made, rng = asm.Assembly(30), np.random.default_rng(seed)
    names = ["ground", *(made.body(f"p{k}", frame(rng.uniform(-50, 50, 3))) for k in range(len(kinds) - 1)), "ground"]
    for kind, a, b in zip(kinds, names, names[1:]):
        at = frame(rng.uniform(-50, 50, 3), rng.normal(size=3))
        made.joint(kind, a, b, at, at_b=at @ turn(X, np.pi / 2) if kind == "universal" else None)
    return made


def hexapod():
    """A plate on six telescopic legs."""
    made, rng = asm.Assembly(50), np.random.default_rng(1)
    made.body("plate", frame((0, 0, 150)))
    for k in range(6):
        foot, head = rng.uniform(-100, 100, 3) * (1, 1, 0), rng.uniform(-60, 60, 3) * (1, 1, 0) + 150 * Z
        tube, rod = made.body(f"tube{k}", frame(foot)), made.body(f"rod{k}", frame(head))
        made.joint("universal", "ground", tube, frame(foot, X), at_b=frame(foot, Y))
        made.joint("slider", tube, rod, frame(foot, head - foot))
        made.joint("ball", rod, "plate", frame(head))
    return made


FIGURES = {
    "hinge": asm.hinge,
    "flange": lambda: asm.flange(5),
    "fixed tree": lambda: asm.tree(8),
    "chain of hinges": lambda: asm.tree(6, "revolute", chain=True),
    "tree of sliders": lambda: asm.tree(5, "slider"),
    "slider-crank": asm.engine,
    "engine": lambda: asm.engine(4),
    "cardan": asm.cardan,
    "scissor": lambda: asm.scissor(4),
    "bennett": asm.bennett,
    "delta": asm.delta,
    "arm": lambda: asm.arm(asm.UR5, [0.3, -1, 1.2, 0.5, 1, -0.4]),
    "sarrus": sarrus,
    "7R": lambda: ring(["revolute"] * 7),
    "RSSR": lambda: ring(["revolute", "ball", "ball", "revolute"]),
    "RCCC": lambda: ring(["revolute", "cylindrical", "cylindrical", "cylindrical"]),
    "mixed ring": lambda: ring(["slider", "universal", "planar", "fixed", "parallel"]),
    "hexapod": hexapod,
}


def solved_poses(made, data, **options):
    result = Problem.from_dict(data).solve(**options)
    assert result.status == "solved", result
    return made.poses(result.solution.objects), result


@pytest.mark.parametrize("form", ["to_joints", "to_groups"])
@pytest.mark.parametrize("name", FIGURES)
def test_parts_dropped_anywhere_are_assembled_with_their_true_freedoms(name, form):
    made = FIGURES[name]()
    counts = made.counts()
    for seed in range(5):
        poses, result = solved_poses(made, getattr(made.dropped(seed), form)())

        assert made.error(poses) < 1e-8
        assert (result.dof, result.dof_exact) == (counts["dof"], True)
    analysis = Problem.from_dict(getattr(made.dropped(0), form)()).analyze(check_values=False)
    # As mates, a joint that holds x has `parallel` for that, with two equations where one would do.
    surplus = sum(j.kind in ("fixed", "slider") for j in made.joints) if form == "to_groups" else 0
    assert {"dof": analysis.dof, "redundancy": analysis.redundancy - surplus} == counts


@pytest.mark.parametrize("name", FIGURES)
def test_parts_near_a_solution_move_little(name):
    made = FIGURES[name]()

    poses, _ = solved_poses(made, made.dropped(1, shift=0.01, degrees=1).to_joints())

    assert made.error(poses) < 1e-8
    assert max(np.abs(poses[body] - made.bodies[body])[:3, :3].max() for body in poses) < 0.1


def test_an_assembled_drawing_does_not_move():
    data = Problem.from_dict(asm.engine(2).to_joints()).to_dict()

    assert Problem.from_dict(data).solve().solution.redrawn().to_dict() == data


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_unit_of_length_does_not_matter(scale):
    made = asm.scissor(3, length=200 * scale)
    made.size *= scale

    poses, result = solved_poses(made, made.dropped(3).to_joints())

    assert made.error(poses) < 1e-8 and result.dof == 1


def test_a_long_scissor_keeps_its_one_freedom():
    made = asm.scissor(100)
    for drawing in (made.dropped(0), made.dropped(0, shift=0.05, degrees=3)):
        poses, result = solved_poses(made, drawing.to_joints())

        assert made.error(poses) < 1e-8 and (result.dof, result.dof_exact) == (1, True)


def test_a_taut_chain_cannot_move_although_its_joints_are_dependent():
    made = asm.Assembly(10)
    left, right = made.body("left", frame()), made.body("right", frame())
    for a, b, x in (("ground", left, 0), (left, right, 10), (right, "ground", 30)):
        made.joint("revolute", a, b, frame((x, 0, 0)))

    assert Problem.from_dict(made.to_joints()).solve().dof == 0


def bolt_on_a_plate():
    p = Problem(dim=3)
    bolt = p.body((40, -7, 3), turn((1, 2, 3), 2.5)[:3, :3], id="bolt")
    shank, head = p.line((0, 0, 0), X, body=bolt), p.plane((5, 0, 0), X, body=bolt, id="head")
    p.point((25, 0, 0), body=bolt, id="tip")
    hole, plate = p.line((1, 2, 0), Z), p.plane((0, 0, 10), Z)
    p.fixed(hole), p.fixed(plate)
    p.coincident(shank, hole), p.coincident(head, plate, facing="opposed")
    return p


def test_released_mates_hold_features_of_a_body_which_are_given_in_the_world():
    result = bolt_on_a_plate().solve()

    assert result.dof == 1
    assert result.solution["tip"] == approx([1, 2, -10])
    assert result.solution.points() == approx(np.array([[1, 2, -10]]))
    assert result.solution.objects["head"]["normal"] == approx([0, 0, -1])
    assert result.solution["bolt"].matrix @ [25, 0, 0, 1] == approx([1, 2, -10, 1])
    assert result.distance("tip", "head") == approx(20)
    assert result.solution.redrawn().to_dict()["objects"]["tip"] == {"type": "point", "body": "bolt", "at": [25, 0, 0]}


def test_free_objects_are_solved_together_with_bodies():
    p = bolt_on_a_plate()
    loose = p.point(3, 2, -20)
    p.distance(loose, "tip", 5), p.offset(loose, 4, axis="x"), p.offset(loose, 2, axis="y")

    result = p.solve()

    assert result.solution[loose] == approx([4, 2, -14])
    assert result.dof == p.analyze().dof == 1


def test_a_fixed_body_stays_and_rigid_bodies_move_as_one():
    p = Problem(dim=3)
    base, first, second = p.body((1, 2, 3)), p.body((50, 0, 0)), p.body((50, 0, 7))
    p.fixed(base), p.rigid(first, second)
    p.joint("fixed", p.frame(base, z=X, x=Y), p.frame(first))

    result = p.solve()

    assert list(result.solution[base].at) == [1, 2, 3]
    assert result.solution[second].at == approx([8, 2, 3]) and result.dof == 0


def test_files_and_pickles_keep_an_assembly():
    p = bolt_on_a_plate()
    p.turn(p.frame(at=(1, 2, 0)), p.frame("bolt", z=-X, x=Y), 400, drawn=360)
    schema = json.loads((resources.files("gcs_native") / "gcs-1.schema.json").read_text())

    jsonschema.validate(p.to_dict(), schema)
    assert Problem.from_json(p.to_json()).to_json() == p.to_json()
    result = p.solve()
    for twin in (pickle.loads(pickle.dumps(result)).solution, pickle.loads(pickle.dumps(result.solution))):
        assert twin.redrawn().to_dict()["objects"] == result.solution.redrawn().to_dict()["objects"]


def test_a_frames_axes_default_to_those_of_its_body_and_rounded_ones_are_made_exact():
    p = Problem(dim=3)
    body = p.body(rotation=turn((1, 1, 0), 1)[:3, :3].round(3))
    plain, tilted = p.frame(body), p.frame(z=(0, 3, 3))

    solution = p.solve().solution

    assert solution[body].rotation @ solution[body].rotation.T == approx(np.eye(3), abs=1e-14)
    assert solution[plain].matrix == approx(solution[body].matrix)
    assert solution[tilted].matrix == approx(frame(z=(0, 1, 1)))


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("leaf", {"rotation": np.diag([1, 1, -1]).tolist()}, "mirrors"),
        ("leaf", {"rotation": (2 * np.eye(3)).tolist()}, "scales or shears"),
        ("leaf", {"rotation": [1, 0, 0]}, "3 rows of 3 numbers"),
        ("leaf", {"body": "leaf"}, 'takes no key "body"'),
        ("face.b", {"body": "face.a"}, '"body" takes a body'),
        ("face.b", {"body": "laef"}, '"leaf"'),
        ("face.b", {"x": [0, 0, 2]}, "runs along"),
        ("face.b", {"z": [0, 0, 0]}, "no length"),
        ("spot", {"type": "point", "body": "leaf"}, "needs all its numbers"),
    ],
)
def test_a_bad_object_is_refused_by_name(name, change, words):
    data = asm.hinge().to_joints()
    data["objects"][name] = data["objects"].get(name, {}) | change

    with pytest.raises(InputError, match=f'"{name}".*{words}'):
        Problem.from_dict(data)


def test_a_bad_joint_is_refused_by_name():
    p = Problem.from_dict(asm.hinge().to_joints())

    with pytest.raises(InputError, match="revolute"):
        p.joint("revolve", "face.a", "face.b")
    with pytest.raises(InputError, match="two frames"):
        p.joint("ball", "face.a", "leaf")
    with pytest.raises(InputError, match="only in 3D"):
        Problem().body()


def misplaced(made, joint, shift):
    made = copy.deepcopy(made)
    next(j for j in made.joints if j.name == joint).on_a[:3, 3] += shift
    return made


@pytest.mark.parametrize("is_dropped", [False, True])
def test_a_misplaced_hole_is_named_by_its_own_joints_with_its_misfit(is_dropped):
    made = misplaced(asm.flange(9), "lower0", 0.1 * X)

    result = Problem.from_dict((made.dropped(0) if is_dropped else made).to_joints()).solve()

    assert result.status == "infeasible" and len(result.conflicts) == 1
    assert {"upper0", "lower0"} <= set(result.conflicts[0]) <= {"upper0", "lower0", "seat0", "bore", "gasket"}
    assert 0.02 < result.misfits[0]["length"] + 60 * result.misfits[0]["angle"] < 0.1001


@pytest.mark.parametrize(("kind", "shift"), [("cylindrical", X), ("planar", Z), ("ball", Z)])
def test_two_joints_of_one_part_that_disagree_are_a_minimal_conflict(kind, shift):
    made = asm.Assembly(50)
    made.body("leaf", frame())
    made.joint(kind, "ground", "leaf", frame(), "lower"), made.joint(kind, "ground", "leaf", frame(80 * Z), "upper")

    result = Problem.from_dict(misplaced(made, "upper", 0.1 * shift).to_joints()).solve()

    assert (result.conflicts, result.minimal) == ([["lower", "upper"]], True)
    assert result.misfits[0]["length"] == approx(0.1)


@pytest.mark.parametrize("name", FIGURES)
def test_a_mechanism_that_holds_within_the_tolerance_is_never_refuted(name):
    rng = np.random.default_rng(0)
    for _ in range(3):
        made = FIGURES[name]()
        length, angle = 1e-4 * made.size, 1e-4
        for j in made.joints:
            shift = rng.normal(size=3)
            j.on_b = j.on_b @ frame(0.99 * length * shift / np.linalg.norm(shift))
            j.on_b = j.on_b @ turn(rng.normal(size=3), 0.99 * angle)

        result = Problem.from_dict(made.dropped(0).to_joints()).solve(absolute_tolerance=length, angle_tolerance=angle)

        assert result.status != "infeasible"


def test_no_conflict_is_claimed_where_the_tolerance_covers_the_misfit():
    made = misplaced(asm.flange(4), "lower0", 0.1 * X)

    assert Problem.from_dict(made.to_joints()).solve(absolute_tolerance=0.11).status == "solved"


def rounded(data):
    return json.loads(json.dumps(data), parse_float=lambda text: float(f"{float(text):.6g}"))


@pytest.mark.parametrize("name", ["flange", "engine", "scissor", "bennett", "cardan", "sarrus"])
def test_a_file_rounded_to_six_digits_says_which_tolerance_would_do(name):
    made = FIGURES[name]()
    rng = np.random.default_rng(0)
    for body in list(made.bodies)[1:]:  # No body's coordinates are round numbers.
        change = frame(rng.uniform(-30, 30, 3), rng.normal(size=3))
        made.bodies[body] = made.bodies[body] @ change
        for j in made.joints:
            j.on_a = np.linalg.inv(change) @ j.on_a if j.a == body else j.on_a
            j.on_b = np.linalg.inv(change) @ j.on_b if j.b == body else j.on_b
    problem = Problem.from_dict(rounded(made.to_joints()))

    needed = problem.solve().tolerance_needed

    assert needed["absolute_tolerance"] < 1e-4 * made.size and needed["angle_tolerance"] < 1e-4
    result = problem.solve(**needed)
    assert (result.status, result.dof) == ("solved", made.counts()["dof"])
    assert (
        max(np.abs(pose - made.bodies[b])[:3, :3].max() for b, pose in made.poses(result.solution.objects).items())
        < 0.01
    )
    assert problem.analyze(check_values=False).dof == made.counts()["dof"]


def test_the_freedoms_of_each_body_are_axes_with_pitches():
    motions = Problem.from_dict(asm.engine().to_joints()).analyze().motions

    (crank,), (piston,) = motions["crank"]["screws"], motions["piston0"]["screws"]
    assert crank["direction"] == approx(Z) and crank["at"][:2] == approx([0, 0], abs=1e-6) and crank["pitch"] == 0
    assert piston["direction"] == approx(X) and piston["pitch"] is None
    assert motions["piston0"]["kind"] == "along"


def test_each_dependent_set_of_joints_is_minimal_and_the_cover_is_one_with_the_ground():
    made = asm.flange(3)
    analysis = Problem.from_dict(made.to_joints()).analyze()

    def redundancy(names):
        some = copy.copy(made)
        some.joints = [j for j in made.joints if j.name in names]
        return some.counts()["redundancy"]

    assert {"upper2", "seat2"} in map(set, analysis.dependent) and all(analysis.values_agree)
    for names in analysis.dependent:
        assert redundancy(names) > 0
        assert all(redundancy(set(names) - {name}) == 0 for name in names)
    assert {"cover", "bore.a"} <= set(analysis.rigid_parts[0]) and "cover" not in analysis.free
    assert set(analysis.motions) == {"bolt0", "bolt1", "bolt2"}


def test_a_long_call_on_an_assembly_can_be_stopped():
    problem = Problem.from_dict(asm.scissor(50).dropped(0).to_joints())
    token = gcs_native.CancelToken()
    token.cancel()

    assert problem.solve(cancel=token).status == problem.analyze(cancel=token).status == "stopped"
    assert problem.solve_all(cancel=token).status == problem.editor(cancel=token).result().status == "stopped"

"""Assemblies in motion: drives, gears, limits, drags, sweeps, and every posture."""

import numpy as np
import pytest
from pytest import approx

from gcs_native import Problem
from oracle import assemblies as asm
from oracle.assemblies import X, Z, frame, turn
from test_assemblies import ring


def stroke(degrees, throw=30, rod=100):
    angle = np.radians(degrees)
    return throw * np.cos(angle) + np.sqrt(rod**2 - (throw * np.sin(angle)) ** 2)


def engine():
    """Its crank is drawn at 40 degrees. "pin" has the crank's own axes, and "axis" looks along the bore."""
    p = Problem.from_dict(asm.engine().to_joints())
    p.frame("crank", id="pin"), p.frame(z=X, id="axis")
    return p


def test_a_crank_is_driven_through_whole_turns_and_keeps_the_count():
    p = engine()
    p.turn("main.a", "pin", 725, id="drive")
    p.turn("big end0.a", "big end0.b", reference=True, id="big_end")

    result = p.solve()

    assert result.solution["piston0"].at[0] == approx(stroke(725)) and result.dof == 0 and result.flipped == []
    swing = -np.degrees(np.arcsin(0.3 * np.sin(np.radians([40, 725]))))
    assert result.values["big_end"] == approx(swing[1] - swing[0] - 685)
    again = result.solution.redrawn()
    assert [c["drawn"] for c in again.to_dict()["constraints"][-2:]] == approx([725, result.values["big_end"]])
    assert again.solve().values == approx(result.values)


@pytest.mark.parametrize("follow", [False, True])
def test_a_sweep_has_each_pose_and_a_cardan_joint_keeps_its_law(follow):
    p = Problem.from_dict(asm.cardan(30).to_joints())
    p.turn("bearing in.a", "bearing in.b", 0, id="drive")
    mark = p.point(10, 0, 0, body="input")
    degrees = np.arange(0, 721, 15.0)

    rows = p.sweep({"drive": degrees}, follow=follow)

    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    assert rows.solved.all() and rows[mark] == approx(10 * np.column_stack([c, s, 0 * c]), abs=1e-7)
    out = np.linalg.inv(turn(X, np.radians(30))) @ rows["output"].matrix
    assert np.exp(1j * np.arctan2(out[:, 1, 0], out[:, 0, 0])) == approx(
        np.exp(1j * np.arctan2(s * np.cos(np.radians(30)), c)), abs=1e-7
    )
    assert rows.solution(3)[mark] == approx(rows[mark][3])
    header, first = rows.to_csv().splitlines()[:2]
    assert "output.rotation.zx" in header and header.count(",") == first.count(",")


def test_derivatives_are_the_velocities_of_parts():
    p = engine()
    p.turn("main.a", "pin", 70, id="drive"), p.slide("axis", "bore0.b", reference=True, id="travel")
    pin = p.point(30, 0, 0, body="crank")

    rates = p.solve().derivatives("drive")

    speed = (stroke(70.001) - stroke(69.999)) / 0.002
    assert (rates["travel"][0], rates["piston0"][0, 0]) == approx((speed, speed), rel=1e-5)
    assert rates[pin][:, 0] == approx(spot(np.radians(30), 160), abs=1e-7)


def parallelogram():
    made = asm.Assembly(30)
    up = 30 * turn(Z, np.radians(90))[:3, 0]
    for name in ("left", "top", "right"):
        made.body(name, frame())
    made.joint("revolute", "ground", "left", frame(), "foot")
    made.joint("revolute", "left", "top", frame(up))
    made.joint("revolute", "top", "right", frame(up + 80 * X))
    made.joint("revolute", "ground", "right", frame(80 * X))
    p = Problem.from_dict(made.to_joints())
    p.turn("foot.a", "foot.b", 0, id="drive")
    return p


def test_a_parallelogram_stays_one_where_it_lies_flat():
    degrees = np.arange(0, 721, 10.0)
    editor = parallelogram().editor()

    rows = parallelogram().sweep({"drive": degrees}, follow=True)
    tops = [editor.set_value("drive", value).solution["top"].rotation for value in degrees]

    assert np.abs(rows["top"].rotation - np.eye(3)).max() < 1e-5
    assert np.abs(np.array(tops) - np.eye(3)).max() < 1e-5


def test_bennetts_linkage_turns_full_circle():
    made = asm.bennett()
    p = Problem.from_dict(made.to_joints())
    p.turn("q1.a", "q1.b", 0, id="drive")
    editor = p.editor()

    for degrees in (100, 200, 360, -400):
        assert made.error(made.poses(editor.set_value("drive", degrees).solution.objects)) < 1e-8
    assert editor.problem().to_dict()["constraints"][-1]["drawn"] == -400


@pytest.mark.parametrize(("asked", "repair"), [(140, 130), (50, 70)])
def test_a_piston_asked_beyond_its_stroke_is_infeasible_with_the_repair(asked, repair):
    p = engine()
    p.slide("axis", "bore0.b", asked, id="piston")
    editor = engine().editor()
    editor.add({"type": "slide", "on": ["axis", "bore0.b"], "value": 100, "id": "piston"})

    for result in (p.solve(), editor.set_value("piston", asked)):
        assert result.status == "infeasible" and "piston" in result.conflicts[0]
        assert result.repairs == {"piston": approx(repair, abs=1e-3)}


def shafts(count):
    p = Problem(dim=3)
    pairs = [(p.frame(at=(40 * k, 0, 0)), p.frame(p.body((40 * k, 0, 0), id=f"wheel{k}"))) for k in range(count)]
    for pair in pairs:
        p.joint("revolute", *pair)
    return p, pairs


def test_a_gear_train_is_driven_from_either_end():
    p, pairs = shafts(3)
    first = p.turn(*pairs[0], reference=True, id="first")
    second = p.gear(first, *pairs[1], teeth=(10, 30), id="second wheel")
    p.belt(second, *pairs[2], radii=(5, 20), phase=10, id="third")
    assert p.solve().dof == p.analyze().dof == 1

    p.turn(*pairs[2], 100, id="output")
    backwards = p.solve()
    assert backwards.values["first"] == approx(-1080) and backwards.dof == 0

    forwards, pairs = shafts(2)
    forwards.gear(forwards.turn(*pairs[0], 725), *pairs[1], teeth=(1, 2))
    assert forwards.solve().solution["wheel1"].rotation == approx(turn(Z, np.radians(-362.5))[:3, :3])


def test_a_screw_advances_by_its_lead_and_has_that_pitch():
    p = Problem(dim=3)
    nut, bolt = p.frame(), p.frame(p.body(id="bolt"))
    p.joint("cylindrical", nut, bolt)
    p.screw(p.turn(nut, bolt, reference=True, id="spin"), nut, bolt, lead=1.5)
    assert [screw["pitch"] for screw in p.analyze().motions["bolt"]["screws"]] == approx([1.5])

    p.set_value("spin", 3600)
    assert p.solve().solution["bolt"].at == approx([0, 0, 15])


def test_a_pinion_moves_its_rack_by_the_arc():
    p, pairs = shafts(1)
    rail = (p.frame(z=X), p.frame(p.body(id="rack"), z=X))
    p.joint("slider", *rail)
    p.rack(p.turn(*pairs[0], 720), *rail, radius=5)

    assert p.solve().solution["rack"].at == approx([20 * np.pi, 0, 0])


def spot(radius, degrees):
    return turn(Z, np.radians(degrees))[:3, 0] * radius


def test_a_crank_follows_a_hand_round_and_round_and_counts_the_turns():
    p = engine()
    p.turn("main.a", "pin", reference=True, id="angle")
    editor = p.editor()

    with editor.grab("crank", spot(30, 40)) as hand:
        for degrees in range(70, 800, 30):
            result = hand.move(spot(45, degrees))
            assert result.solution["piston0"].at[0] == approx(stroke(degrees), abs=1e-5)

    assert result.values["angle"] == approx(790, abs=1e-4)
    assert editor.problem().solve().values["angle"] == approx(790, abs=1e-4)
    assert {"crank", "piston0"} <= set(editor.free())


def test_a_limit_stops_a_drag_and_brings_a_drawing_back():
    p = engine()
    p.turn("main.a", "pin", min=-20, max=60, id="angle")

    with p.editor().grab("crank", spot(30, 40)) as hand:
        stopped, back = hand.move(spot(30, 120)), hand.move(spot(30, 10))

    assert (stopped.values["angle"], stopped.active) == (approx(60), ["angle"])
    assert (back.values["angle"], back.active) == (approx(10), [])
    p.set_measured("angle", min=-20, max=25)
    result = p.solve()
    assert result.solution["piston0"].at[0] == approx(stroke(25)) and result.dof == 1


def test_spinning_one_bolt_moves_nothing_else():
    editor = Problem.from_dict(asm.flange(20).to_joints()).editor()

    result = editor.grab("bolt0", (85, 0, 20)).move((80, 5, 20))

    assert result.solution["bolt0"].rotation == approx(turn(Z, np.pi / 2)[:3, :3], abs=1e-6)
    assert {name for name in result.moved if "." not in name} == {"bolt0"}


def test_joints_added_in_turn_assemble_an_engine():
    made = asm.engine(2)
    for seed in range(3):
        data = made.dropped(seed).to_joints()
        editor = Problem.from_dict(data | {"constraints": []}).editor()

        results = [editor.add(joint) for joint in data["constraints"]]

        assert made.error(made.poses(results[-1].solution.objects)) < 1e-8 and results[-1].dof == 1
        assert not results[0].redundant and "bore1" in results[-1].redundant


ARMS = {"UR5": asm.UR5, "PUMA": asm.PUMA, "GENERAL": asm.GENERAL, "MANSEUR": asm.MANSEUR}


def angles_of(made, solution):
    """As unit complex numbers, up to the offsets of the drawing."""
    relative = [made.relative(j, made.poses(solution.objects)) for j in made.joints]
    return np.array([pose[0, 0] + 1j * pose[1, 0] for pose in relative])


@pytest.mark.parametrize("name", ARMS)
def test_an_arm_gives_every_posture_with_proof(name):
    for seed in range(2):
        drawn = np.random.default_rng(seed).uniform(-np.pi, np.pi, 6)
        made = asm.arm(ARMS[name], drawn)

        result = Problem.from_dict(made.to_joints()).solve_all()

        found = [angles_of(made, solution) for solution in result.solutions]
        expected = asm.arm_postures(ARMS[name], drawn, starts=300)
        assert result.complete and result.certified and len(found) == len(expected)
        for posture in expected:
            assert min(np.abs(np.exp(1j * (posture - drawn)) - angles).max() for angles in found) < 1e-6
        assert found[0] == approx(np.ones(6))
        assert all(made.error(made.poses(s.objects)) < 1e-9 and s.error_bound < 1e-6 for s in result.solutions)


@pytest.mark.parametrize("letters", ["RRRS", "RSRR", "SUR", "UUU", "RURU", "RRURR"])
def test_a_loop_with_balls_and_universal_joints_gives_every_posture_with_proof(letters):
    for seed in range(2):
        made = ring([{"R": "revolute", "U": "universal", "S": "ball"}[letter] for letter in letters], seed)

        result = Problem.from_dict(made.to_joints()).solve_all()

        found = [np.array([made.poses(s.objects)[j.b] for j in made.joints]) for s in result.solutions]
        expected = asm.ring_postures(made)
        assert result.complete and result.certified and len(found) == len(expected)
        assert all(min(np.abs(poses - other).max() for other in found) < 1e-6 for poses in expected)


def leg(foot):
    """A hip that turns about z and then about a level axis, a thigh of 50 and a shin of 40."""
    p = Problem(3)
    hip, thigh, shin = p.body(), p.body(id="thigh"), p.body((50, 0, 0))
    p.joint("revolute", p.frame(), p.frame(hip))
    p.joint("revolute", p.frame(hip, z=asm.Y), p.frame(thigh, z=asm.Y))
    p.joint("revolute", p.frame(thigh, 50 * X, z=asm.Y, id="knee"), p.frame(shin, z=asm.Y))
    p.joint("ball", p.frame(shin, 40 * X), p.frame(at=foot))
    return p


def test_a_leg_reaches_a_spot_in_four_ways_or_is_proved_too_short():
    result = leg((30, 0, 0)).solve_all()  # The triangle has a right angle at the foot.

    assert result.complete and result.certified
    assert sorted(s["knee"].at.round(6).tolist() for s in result.solutions) == [[30, 0, -40]] * 2 + [[30, 0, 40]] * 2
    assert leg((5, 5, 5)).solve_all().status == leg((60, 60, 60)).solve_all().status == "infeasible"
    assert leg((0, 0, -70)).solve_all().status == "underconstrained"  # It spins about the first axis.
    assert not leg((90, 0, 0)).solve_all().certified  # The knee is straight.


def arm_with_a_tool(reach):
    """Its last link is a body too, which a fixed joint holds at the target."""
    made = asm.arm(asm.PUMA, [0.3, -0.5, 0.4, 1, 0.7, 0.2])
    last = made.joints[-1]
    last.b = made.body("tool", np.eye(4))
    made.joint("fixed", "ground", "tool", last.on_b, "target")
    made.joints[-1].on_a[:3, 3] += reach
    return Problem.from_dict(made.dropped(1).to_joints())


def test_an_arm_whose_tool_is_held_has_eight_postures_less_those_beyond_a_limit():
    p = arm_with_a_tool(0)
    assert p.count_solutions().count == len(list(p.iter_solutions())) == 8
    assert len(p.solve_all(limit=3).solutions) == 3

    p.turn("q5.a", "q5.b", min=-40, max=140)  # The wrist, drawn at 0.7 radians, may bend to one side only.
    assert len(p.solve_all().solutions) == 4


def test_a_target_out_of_reach_is_infeasible():
    assert arm_with_a_tool(3 * X).solve_all().status == arm_with_a_tool(3 * X).solve().status == "infeasible"


def test_an_arm_with_a_straight_wrist_is_not_said_to_be_complete():
    made = asm.arm(asm.PUMA, [0.3, -0.5, 0.4, 1, 0, 0.2])

    assert not Problem.from_dict(made.to_joints()).solve_all().complete


def test_a_driven_slider_crank_can_be_assembled_in_two_ways():
    p = engine()
    assert p.solve_all().status == "underconstrained"
    p.turn("main.a", "pin", 70)

    result = p.solve_all(plan=p.plan())

    pin = 30 * np.cos(np.radians(70))
    assert result.complete and result.certified
    assert sorted(s["piston0"].at[0] for s in result.solutions) == approx([2 * pin - stroke(70), stroke(70)])


@pytest.mark.parametrize("other", [360, -720])
def test_one_hinge_cannot_be_at_two_counts_of_turns(other):
    p = Problem(3)
    f, g = p.frame(), p.frame(p.body())
    p.joint("revolute", f, g)
    p.turn(f, g, 0)
    p.turn(f, g, other)

    assert p.solve().status == "failed"
    assert len(p.solve_all().solutions) == 0


def test_a_braked_gear_does_not_let_its_partner_make_whole_turns():
    p = Problem(3)
    f, g, u, w = p.frame(), p.frame(p.body()), p.frame(at=(30, 0, 0)), p.frame(p.body((30, 0, 0)))
    p.joint("revolute", f, g)
    p.joint("revolute", u, w)
    p.turn(f, g, 720, id="drive")
    p.gear("drive", u, w, teeth=(10, 20))
    p.turn(u, w, 0)

    assert p.solve().status == "failed"


def test_a_hooke_joint_with_every_frame_at_one_spot_turns_without_end():
    p = Problem(3)
    first, second = p.body(), p.body()
    f, g = p.frame(), p.frame(first)
    p.joint("revolute", f, g)
    p.joint("revolute", p.frame(), p.frame(second))
    p.joint("universal", p.frame(first, z=(1, 0, 0)), p.frame(second, z=(0, 1, 0)))

    found = p.range(p.turn(f, g, 0))

    assert (found.low, found.high) == (-np.inf, np.inf)


@pytest.mark.parametrize("seed", range(4))
def test_the_misfit_of_a_hole_is_no_more_than_its_misplacement_from_any_pose(seed):
    random = np.random.default_rng(seed)
    rotation = np.linalg.qr(random.normal(size=(3, 3)))[0]
    p = Problem(3)
    plate = p.body(random.uniform(-100, 100, 3), rotation * np.linalg.det(rotation))
    for x, y, off in [(0, 0, 0), (100, 0, 0), (0, 60, 0.1)]:
        p.joint("revolute", p.frame(at=(x, y, 0)), p.frame(plate, (x + off, y, 0)))

    result = p.solve()

    assert result.status == "infeasible"
    assert 0 < max(misfit["length"] for misfit in result.to_dict()["misfits"]) < 0.1 + 1e-6


def hinged(kind="revolute"):
    problem = Problem(dim=3)
    body = problem.body()
    frames = problem.frame(), problem.frame(body)
    problem.joint(kind, *frames)
    return problem, body, frames


@pytest.mark.parametrize("seed", range(30))
def test_a_strut_holds_a_hinge_on_the_side_that_its_limit_allows(seed):
    def at(radius, degrees):
        return radius * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 0])

    planted, anchor = np.random.default_rng(seed).uniform(-170, 170, 2)
    problem, body, frames = hinged()
    problem.turn(*frames, min=planted - 3, max=planted + 3, id="opening")
    strut = np.linalg.norm(at(30, planted) - at(40, anchor))
    problem.distance(problem.frame(body, (30, 0, 0)), problem.frame(None, at(40, anchor)), strut)

    assert problem.solve().values["opening"] == approx(planted)


@pytest.mark.parametrize(("kind", "dimension"), [("revolute", "turn"), ("slider", "slide")])
@pytest.mark.parametrize(("value", "repair"), [(120, 90), (90.001, 90), (-5, 0)])
def test_a_value_beyond_its_limit_is_infeasible(kind, dimension, value, repair):
    problem, _, frames = hinged(kind)
    getattr(problem, dimension)(*frames, min=0, max=90, id="stop")
    getattr(problem, dimension)(*frames, value, id="drive")

    result = problem.solve()

    assert (result.status, result.conflicts) == ("infeasible", [["stop", "drive"]])
    assert result.repairs["drive"] == approx(repair, abs=1e-5)
    problem.set_value("drive", repair)
    assert problem.solve().status == "solved"


@pytest.mark.parametrize("stop", [10, 300])
def test_the_range_of_a_screw_ends_at_its_stop(stop):
    problem, _, frames = hinged("cylindrical")
    problem.turn(*frames, 0, id="handle")
    problem.screw("handle", *frames, 5)
    problem.slide(*frames, min=-2, max=stop)

    found = problem.range("handle")

    assert (found.low, found.high) == approx((-2 / 5 * 360, stop / 5 * 360))

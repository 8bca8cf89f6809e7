"""Assemblies that FreeCAD 26.3 saved. The poses after a turn are those of its own simulation."""

import numpy as np
import pytest

import gcs_native
from documents import answers, packed, read, saved, xml
from gcs_native import InputError, _cli

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*faces are taken to be flat")

# The freedoms of Mates are six a part, less 3 + 1 + 1 + 2 + 3 + 1 + 1 + 1 + 2 for its joints.
FREEDOMS = dict.fromkeys([*answers("assemblies"), "Door"], 1) | {"Mates": 9 * 6 - 15}
ONE, TURNED = (1, 0, 0, 0), (1, 0, 0, 1)  # Quaternions, with w first: no turn, and a quarter turn about z.


def assert_stays(problem):
    result, drawn = problem.solve(), problem.to_dict()["objects"]
    assert result.status == "solved"
    for name, o in drawn.items():
        if o["type"] == "body":
            pose = result.solutions[0][name].matrix
            assert pose[:3] == pytest.approx(np.column_stack([o.get("rotation", np.eye(3)), o["at"]]), abs=1e-6)
    return result


@pytest.mark.parametrize("name", FREEDOMS)
def test_an_assembly_solves_where_it_was_saved(name):
    assert assert_stays(gcs_native.load(saved("assemblies"), assembly=name)).dof == FREEDOMS[name]


@pytest.mark.parametrize(("name", "case"), answers("assemblies").items())
def test_a_turn_of_one_joint_moves_the_parts_as_in_freecad(name, case):
    problem = gcs_native.load(saved("assemblies"), assembly=name)
    problem.turn(f"{case['joint']}.1", f"{case['joint']}.2", case["turn"])
    solution = problem.solve().solutions[0]

    for part, pose in case["after"].items():
        assert solution[part].matrix[:3].ravel() == pytest.approx(pose, abs=1e-6), part


def test_limits_are_ranges_and_follow_their_expressions():
    """The door is saved at -160 degrees, and may go from -170 to `swing` - 340."""
    problem = gcs_native.load(saved("assemblies"), assembly="Door")
    assert problem.solve().values["Hinge.angle"] == pytest.approx(-160)

    problem.set_value("swing", 175)
    result = problem.solve()
    assert (result.values["Hinge.angle"], result.active) == (pytest.approx(-165), ["Hinge.angle"])


def test_a_distance_joint_takes_freecads_value():
    with pytest.warns(UserWarning, match="in Planes, PointPlane, EdgePlane, Edges, PointEdge, faces are taken"):
        problem = gcs_native.load(saved("assemblies"), assembly="Mates")
    problem.set_value("Planes", 11)
    solution, drawn = problem.solve().solutions[0], problem.to_dict()["objects"]["Mate0"]["at"]

    assert (solution["Mate0"].matrix[:3, 3] - drawn) @ solution["MatesBase"].matrix[:3, 2] == pytest.approx(11 - -4)


def placement(x=0, y=0, z=0, turn=ONE):
    return '<P Px="{}" Py="{}" Pz="{}" Q3="{}" Q0="{}" Q1="{}" Q2="{}"/>'.format(x, y, z, *turn)


def pair(kind=1, path="Arm.Edge1", at=None, **more):
    """As 1.0 saves it: two parts of other files, and a joint at the base's (5, 0, 0) and the arm's origin."""
    link = {"LinkedObject": '<XLink file="other.FCStd" name="Body"/>'}
    joint = {"JointType": f'<Integer value="{kind}"/>', "Distance": '<Float value="2"/>'}
    for k, sub, frame in ((1, "Base.Edge1", placement(5)), (2, path, placement())):
        joint[f"Reference{k}"] = f'<XLink file="" name="Assembly"><Sub value="{sub}"/></XLink>'
        joint[f"Placement{k}"] = frame
    members = "".join(f'<Link value="{name}"/>' for name in ("Base", "Arm", "Ground", "Joint"))
    return packed(
        xml(
            Assembly=("Assembly::AssemblyObject", {"Group": f"<L>{members}</L>"}),
            Base=("App::Link", link | {"Placement": placement()}),
            Arm=("App::Link", link | {"Placement": at or placement(5, turn=TURNED)}),
            Ground=("App::FeaturePython", {"ObjectToGround": '<Link value="Base"/>'}),
            Joint=("App::FeaturePython", joint | more),
        )
    )


def test_parts_of_other_files_need_only_their_placements():
    assert assert_stays(read(pair(path="Arm.Pad.Edge1"))).dof == 1


@pytest.mark.parametrize("switch", [{"Activated": '<Bool value="false"/>'}, {"Suppressed": '<Bool value="true"/>'}])
def test_a_joint_that_is_switched_off_holds_nothing(switch):
    assert read(pair(**switch)).solve().dof == 6


def test_limits_choose_the_count_of_turns():
    limits = {f"EnableAngle{end}": '<Bool value="true"/>' for end in ("Min", "Max")}
    limits |= {"AngleMin": '<Float value="-180"/>', "AngleMax": '<Float value="-300"/>'}

    assert assert_stays(read(pair(**limits))).values["Joint.angle"] == pytest.approx(90 - 360)


def test_a_frame_within_a_part_of_another_file_is_taken_from_the_other_frame():
    with pytest.warns(UserWarning, match="the frames of Joint do not meet .* within a part of another file"):
        problem = read(pair(path="Arm.Pin.Edge1", at=placement(6, 1, 1)))

    assert assert_stays(problem).dof == 1


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"kind": 13}, "is of a type that gcs/1 lacks"),
        ({"kind": 5}, "does not fit as a distance from a straight edge to a straight edge"),
        ({"kind": 7, "path": "Arm.Pin.Edge1"}, "does not hold as it is saved"),
        ({"at": placement(6, 1, 1)}, "does not hold as it is saved; mend"),
        ({"kind": 11}, "has its two frames on one axis"),
        ({"path": "Gone.Edge1"}, "names Gone, which is no part of the assembly"),
        ({"path": "Base.Edge2"}, "has both frames on one part"),
        ({"Reference2": "<XLink/>"}, "has no Reference2"),
        ({"Placement2": placement(turn=(0, 0, 0, 0))}, "is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_joint_that_cannot_be_read_is_refused_by_name(changes, cause):
    with pytest.raises(InputError, match=f'assembly "Assembly": .*joint "Joint" {cause}'):
        read(pair(**changes))


def test_an_assembly_is_chosen_by_name(capsys):
    with pytest.raises(InputError, match="there are 8 assemblies.*--assembly"):
        gcs_native.load(saved("assemblies"))
    with pytest.raises(InputError, match='no assembly "Door"; it has none'):
        gcs_native.load(saved("cases"), assembly="Door")

    assert _cli.main(["solve", str(saved("assemblies")), "--assembly", "Door"]) == 0
    assert capsys.readouterr().out.startswith("solved")

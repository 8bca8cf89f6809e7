"""What was written for release 0.1.0, or by it, works unchanged. Only that release may write the stored files."""

import json
import pickle
import re
import shutil

import numpy as np
import pytest
from pytest import approx

import cases
import gcs_native
import released

STORED = cases.OWN / "released"


def stored_things():
    return pickle.loads((STORED / "things.pickle").read_bytes())


def test_every_name_parameter_and_flag_is_still_there():
    now = released.interface()

    for name, before in json.loads((STORED / "interface.json").read_text()).items():
        assert name in now
        defaulted = {parameter.partition("=")[0] for parameter in now[name] if "=" in parameter}
        # One that was required may have a default now.
        same = [p if p in before else p.partition("=")[0] for p in now[name]]
        by_place = [p for p in before if p[0] != "*" and p != "options"]
        assert same[: len(by_place)] == by_place, name
        assert {p for p in before if p[0] == "*"} <= {*same, *(f"*{p}" for p in now[name])}, name
        added = set(same) - set(before) - defaulted - {"options", "measured"}  # These two gather optional keywords.
        assert not added or name.startswith("gcs ") or not before, name


def test_every_function_of_the_c_interface_is_declared_as_it_was():
    header = re.sub(r"/\*.*?\*/|//[^\n]*", "", (cases.ROOT / "cpp/include/gcs/gcs.h").read_text(), flags=re.DOTALL)
    declarations = (STORED / "c-functions.txt").read_text().splitlines()

    assert len(declarations) > 20
    assert [line for line in declarations if "".join(line.split()) not in "".join(header.split())] == []


@pytest.mark.parametrize("name", ["triangle", "solids"])
def test_a_file_is_read_and_saved_byte_for_byte_as_it_was(tmp_path, name):
    for problem in (gcs_native.load(STORED / f"{name}.json"), getattr(released, name)()):
        problem.save(tmp_path / "again.json")
        assert (tmp_path / "again.json").read_bytes() == (STORED / f"{name}.json").read_bytes()


@pytest.mark.parametrize("source", [stored_things, released.things], ids=["unpickled", "made anew"])
def test_pickles_and_the_program_that_made_them_give_the_geometry(source):
    things = source()
    problem = things["problem"]

    for solution in (problem.solve().solution, things["result"].solution, things["solution"], things["certified"]):
        assert solution.points() == approx(np.array([[0, 0], [4, 0], [0, 3]]), abs=1e-9)
        assert solution["hole"].radius == approx(0.5)
        assert solution.redrawn().analyze().dof == 0
    assert things["handles"] == [*problem.objects, *problem.constraints]
    assert (things["result"].dof, things["result"].distance("BC")) == (0, approx(5))
    assert things["certified"].certified
    assert [things["solids"].solution[name].at[2] for name in ("ball", "pipe")] == approx([2, 1])
    assert things["conflict"].status == "infeasible" and "hypotenuse" in things["conflict"].conflicts[0]
    assert things["edit"].solution["C"] == approx([-3, 0], abs=1e-3)
    assert (len(things["all"].solutions), things["all"].complete, things["count"].count) == (4, True, 4)
    assert (things["analysis"].dof, things["analysis"].redundancy) == (0, 0)
    assert len(problem.solve_all(plan=things["plan"]).solutions) == 4
    assert things["sweep"].counts == {"solved": 1, "infeasible": 1}
    assert things["sweep"].solution(0)["C"] == approx([0, 3], abs=1e-9)
    assert things["sweep"].to_csv().startswith("hypotenuse,status,A.x,A.y,B.x,B.y,C.x,C.y,hole.radius\n5,solved,")
    for name, thing in things.items():
        assert str(thing) and type(pickle.loads(pickle.dumps(thing))) is type(thing)
        assert not hasattr(thing, "_repr_svg_") or thing._repr_svg_().startswith("<svg"), name


def test_results_have_every_key_that_they_had():
    now = released.things()

    for name, thing in stored_things().items():
        if hasattr(thing, "to_dict"):
            assert set(thing.to_dict()) <= set(now[name].to_dict()), name


@pytest.mark.parametrize("kind", ["file", "stream", "problems"])
def test_a_half_finished_batch_is_resumed(tmp_path, kind):
    out, source = shutil.copy(STORED / f"half-{kind}.jsonl", tmp_path), STORED / "batch.jsonl"
    inputs = {"file": [source], "stream": iter([source]), "problems": map(released.triangle, range(2, 7))}[kind]
    statuses = ["solved"] * 5 if kind == "problems" else [*["solved"] * 3, "refused", "solved", "solved", "infeasible"]
    whole_lines = (STORED / f"half-{kind}.jsonl").read_bytes().splitlines()[:3]

    assert gcs_native.batch(inputs, out, resume=True).resumed == 3

    lines = (tmp_path / f"half-{kind}.jsonl").read_bytes().splitlines()
    assert lines[:3] == whole_lines
    assert sorted((r["index"], r["status"]) for r in map(json.loads, lines)) == list(enumerate(statuses))

"""A program for gcs_native 0.1.0. Run as a script under that release, it wrote the files of tests/cases/released."""

import argparse
import inspect
import json
import pickle
import sys
from pathlib import Path

import gcs_native
from gcs_native import _cli


def triangle(hypotenuse=5):
    """A right angle at the origin, where the hypotenuse is 5."""
    p = gcs_native.Problem()
    a, b, c = p.point(0, 0, id="A"), p.point(4.2, 0.3, id="B"), p.point(0.3, 2.8, id="C")
    p.fixed(a)
    p.horizontal(a, b)
    p.distance(a, b, 4, id="base")
    p.distance(a, c, 3)
    p.distance(p.segment(b, c, id="BC"), hypotenuse, id="hypotenuse")
    p.diameter(p.circle(c, 0.6, id="hole"), 1)
    return p


def solids():
    """A ball of radius 2 on the floor, and a pipe of radius 1 on it too."""
    p = gcs_native.Problem(3)
    floor = p.plane((0, 0, 0), (0, 0, 1), id="floor")
    ball = p.sphere(p.point(1, 1, 2.2, id="center"), 2.1, id="ball")
    pipe = p.cylinder(p.line((5, 0, 1.1), (0, 1, 0), id="axis"), 0.9, id="pipe")
    p.fixed(floor)
    for solid, radius in ((ball, 2), (pipe, 1)):
        p.radius(solid, radius)
        p.tangent(solid, floor, side="front")
    return p


def things():
    p = triangle()
    return {
        "problem": p,
        "handles": [*p.objects, *p.constraints],
        "result": p.solve(),
        "solution": p.solve().solution,
        "solids": solids().solve(),
        "conflict": triangle(8).solve(),
        "edit": p.editor().set_value("hypotenuse", 7),
        "all": p.solve_all(),
        "certified": p.solve_all().solutions[0],
        "count": p.count_solutions(),
        "analysis": p.analyze(),
        "plan": p.plan("hoffmann"),
        "planners": p.compare_planners(),
        "sweep": p.sweep({"hypotenuse": [5, 8]}),
        "picture": gcs_native.draw(p, size=20, dimensions=False, ids=False),
    }


def parameters(function):
    listed = inspect.signature(function).parameters.values()
    return [
        f"{'*' * (p.kind is p.KEYWORD_ONLY)}{p.name}{'' if p.default is p.empty else f'={p.default!r}'}" for p in listed
    ]


def interface():
    """Each public name with its parameters, and each command with its flags."""
    found = {}
    for name in gcs_native.__all__:
        thing = getattr(gcs_native, name)
        found[name] = parameters(thing) if inspect.isfunction(thing) else []
        for kind in thing.__mro__ if inspect.isclass(thing) else ():
            own = [*vars(kind), *getattr(kind, "__annotations__", ())] if kind.__module__.startswith("gcs_") else []
            for key in (key for key in own if not key.startswith("_")):
                member = getattr(thing, key, None)
                found[f"{name}.{key}"] = parameters(member) if inspect.isroutine(member) and is_python(member) else []
    (commands,) = (action for action in _cli.build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        found[f"gcs {name}"] = [f"*{flag}" for action in command._actions for flag in action.option_strings]
    return found


def is_python(routine):
    return inspect.isfunction(getattr(routine, "__func__", routine))


def write(folder):
    rows = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in interface().items())
    (folder / "interface.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")
    triangle().save(folder / "triangle.json")
    solids().save(folder / "solids.json")
    (folder / "things.pickle").write_bytes(pickle.dumps(things(), protocol=4))
    lines = [triangle(hypotenuse).to_json() for hypotenuse in (2, 3, 4, 5, 6, 8)]
    (folder / "batch.jsonl").write_bytes("\r\n".join(["// sizes", *lines[:3], "", "{ torn", *lines[3:], ""]).encode())
    source = folder / "batch.jsonl"
    for name, inputs in (("file", [source]), ("stream", iter([source])), ("problems", map(triangle, range(2, 7)))):
        out = folder / f"half-{name}.jsonl"
        gcs_native.batch(inputs, out, jobs=1, overwrite=True)
        results = out.read_bytes().splitlines(keepends=True)
        out.write_bytes(
            results[0] + results[3] + results[2] + results[4][:70]
        )  # A gap, and a line that a kill cut off.


if __name__ == "__main__":
    write(Path(sys.argv[1]))

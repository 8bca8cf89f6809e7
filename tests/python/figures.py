"""Small figures as dicts, and their proved number of solutions."""

import check
from gcs_native import Problem


def rule(kind, *on, **more):
    return {"type": kind, "on": list(on), **more}


def figure(dim, objects, *constraints):
    """A name stands for a point with no drawing, and a list for one that is drawn there."""
    if not isinstance(objects, dict):
        objects = {name: {"type": "point"} for name in objects}
    objects = {name: {"type": "point", "at": o} if isinstance(o, list) else o for name, o in objects.items()}
    return {"format": "gcs/1", "dim": dim, "objects": objects, "constraints": list(constraints)}


def lengths(**bars):
    return [rule("distance", *ends, value=value) for ends, value in bars.items()]


def line(at, direction):
    return {"type": "line", "at": at, "direction": direction}


def plane(at, normal):
    return {"type": "plane", "at": at, "normal": normal}


def proved_count(data):
    """The number of solutions, once listing and counting agree on it and have proved it."""
    problem = Problem.from_dict(data)
    listed, counted = problem.solve_all(), problem.count_solutions()
    assert (listed.complete, listed.certified, counted.complete, counted.certified) == (True,) * 4
    assert counted.count == len(listed.solutions)
    assert all(check.worst_error(data, s["objects"]) < 1e-9 for s in listed.solutions[:16])
    return counted.count

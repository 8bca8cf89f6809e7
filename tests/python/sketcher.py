"""Small figures for the tests of variables, ranges and the kinds that measure circles and arcs."""

import math

from gcs_native import Problem


def polar(radius, degrees, center=(0, 0)):
    return center[0] + radius * math.cos(math.radians(degrees)), center[1] + radius * math.sin(math.radians(degrees))


def points(dim=2, **spots):
    problem = Problem(dim)
    for name, at in spots.items():
        problem.point(*at, id=name)
    return problem


def link(problem, *names):
    """Each name is that of two points."""
    for name in names:
        problem.segment(*name, id=name)


def pin(problem, *names):
    for name in names:
        problem.fixed(name, id=f"pin {name}")


def rectangle(width=4.0, height=3.0):
    """With two freedoms: the lengths of AB and BC."""
    problem = points(A=(0, 0), B=(width, 0), C=(width, height), D=(0, height))
    link(problem, "AB", "BC", "CD", "DA")
    pin(problem, "A")
    for level, upright in (("AB", "BC"), ("CD", "DA")):
        problem.horizontal(level)
        problem.vertical(upright)
    return problem


def hinge(degrees=60.0, a=4, b=3):
    """Bars `a` from O to A, along x, and `b` from O to B, which is free to turn."""
    problem = points(O=(0, 0), A=(a, 0), B=polar(b, degrees))
    link(problem, "OA", "OB")
    pin(problem, "O")
    problem.horizontal("OA")
    problem.distance("OA", a, id="a")
    problem.distance("OB", b, id="b")
    return problem


def fan(sweep=70.0, radius=2.0):
    """An arc about the fixed O, which starts on the x axis. Its radius and its sweep are free."""
    problem = points(O=(0, 0), S=(radius, 0), E=polar(radius, sweep))
    problem.arc("O", "S", "E", id="arc")
    pin(problem, "O")
    problem.horizontal("O", "S")
    return problem


def counts(problem):
    analysis = problem.analyze()
    return analysis.dof, analysis.redundancy

"""Holds the results of solve_all from another platform, a line for each file, against those of the installed package.

Two certified solutions of one root lie within the sum of their error bounds of each other.
"""

import json
import sys

import numpy as np

import gcs_native


def numbers(solution):
    """The coordinates of points, and radii: what an error bound is about."""
    fields = [o["at"] if list(o) == ["at"] else o.get("radius", []) for o in solution["objects"].values()]
    return np.hstack([[0.0], *fields])


def agree(ours, theirs):
    if any(ours[key] != theirs[key] for key in ("status", "complete", "certified")):
        return False
    if len(ours["solutions"]) != len(theirs["solutions"]):
        return False
    certified = [solution for solution in theirs["solutions"] if solution["certified"]]
    places = np.array([numbers(solution) for solution in certified])
    bounds = np.array([solution["error_bound"] for solution in certified])
    return all(
        len(certified) and (np.abs(places - numbers(solution)).max(axis=1) <= bounds + solution["error_bound"]).any()
        for solution in ours["solutions"]
        if solution["certified"]
    )


results = zip(sys.argv[1:], map(json.loads, sys.stdin), strict=True)
differing = [path for path, theirs in results if not agree(gcs_native.load(path).solve_all().to_dict(), theirs)]
print(*(f"{path} differs" for path in differing), sep="\n")
print(f"{len(sys.argv) - 1 - len(differing)} passed, {len(differing)} failed")
sys.exit(bool(differing))

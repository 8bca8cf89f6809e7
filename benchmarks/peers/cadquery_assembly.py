"""Runs an Assembly of tests/python/oracle/assemblies.py on CadQuery's `Assembly.solve`, which uses Ipopt."""

from __future__ import annotations

import time

import cadquery as cq
import numpy as np
from OCP.gp import gp_Trsf

# For each kind of joint: CadQuery's kind, the feature of the second frame and of the first, and its parameter.
POINT, UPRIGHT, LEVEL = ("Point", "o", "o", 0), ("Axis", "z", "z", 0), ("Axis", "x", "x", 0)
ON_AXIS = ("PointOnLine", "o", "z", 0)
KINDS = {
    "fixed": [POINT, UPRIGHT, LEVEL],
    "revolute": [POINT, UPRIGHT],
    "slider": [ON_AXIS, UPRIGHT, LEVEL],
    "cylindrical": [ON_AXIS, UPRIGHT],
    "universal": [POINT, ("Axis", "z", "z", 90)],
    "ball": [POINT],
    "planar": [("PointInPlane", "o", "xy", 0), UPRIGHT],
    "parallel": [UPRIGHT],
}


def location(pose):
    transform = gp_Trsf()
    transform.SetValues(*pose[:3].flatten())
    return cq.Location(transform)


def feature(frame, name):
    x, _, z, origin = (cq.Vector(*column) for column in frame[:3].T)
    if name == "o":
        return cq.Vertex.makeVertex(*origin.toTuple())
    if name == "xy":
        return cq.Face.makePlane(1, 1, origin, z)
    way = x if name == "x" else z
    return cq.Edge.makeLine(origin - way, origin + way)


def solve(made):
    """The poses, and the CPU seconds of `solve` alone."""
    assembly = cq.Assembly()
    for name, pose in made.bodies.items():
        assembly.add(cq.Solid.makeBox(made.size, made.size, made.size), name=name, loc=location(pose))
    assembly.constrain("ground", "Fixed")
    for joint in made.joints:
        for kind, of_b, of_a, parameter in KINDS.get(joint.kind, [("Point", "o", "o", joint.value)]):
            assembly.constrain(joint.b, feature(joint.on_b, of_b), joint.a, feature(joint.on_a, of_a), kind, parameter)
    start = time.process_time()
    assembly.solve()
    seconds = time.process_time() - start
    poses = {name: np.eye(4) for name in made.bodies}
    for name, pose in poses.items():
        transform = assembly.objects[name].loc.wrapped.Transformation()
        pose[:3] = [[transform.Value(row, column) for column in (1, 2, 3, 4)] for row in (1, 2, 3)]
    return poses, seconds

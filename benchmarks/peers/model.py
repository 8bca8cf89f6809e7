"""What the peers' adapters share: reading a gcs/1 problem, and the form of an answer."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

Json = dict[str, Any]
KIND = {"segment": "line", "arc": "circle"}
ORDER = ["point", "line", "plane", "circle", "ellipse", "spline"]


class Unsupported(Exception):
    """The peer is not installed, or cannot express the problem."""


@dataclass
class Answer:
    placement: Json | None  # None unless solved
    status: str  # "solved" or "failed"
    dof: int | None
    seconds: float  # CPU time of the solve call; both peers run a rank test inside it
    native: str  # the peer's own word for the outcome
    redundant: list[str] = field(default_factory=list)  # filled by diagnose=True
    conflicting: list[str] = field(default_factory=list)
    diagnosis_seconds: float | None = None


def cross2(a: Any, b: Any) -> float:
    return float(a[0] * b[1] - a[1] * b[0])


def turn(a: float) -> float:
    """The size of an angle in degrees, modulo 360."""
    return abs((a + 180) % 360 - 180)


class Model:
    """An adapter adds a `make_` method for each type of object, and an `add_` method for each kind of constraint."""

    def __init__(self, problem: Json) -> None:
        self.dim, self.objects = problem["dim"], problem["objects"]
        self.constraints = problem["constraints"]
        for name, o in self.objects.items():
            needs = {
                "point": ["at"],
                "line": ["at", "direction"],
                "plane": ["at", "normal"],
                "circle": ["radius"],
                "segment": [],
                "arc": [],
                "ellipse": ["radius"],
                "spline": [],
            }.get(o["type"])
            if needs is None or any(key not in o for key in needs):
                raise Unsupported(f"{name}: a {o['type']}, or one that is not drawn")
        self.fixed: set[str] = set()
        self.joined: dict[str, set[str]] = {}
        self.parallel = {frozenset(c["on"]) for c in self.constraints if c["type"] == "parallel"}
        for c in self.constraints:
            if c["type"] == "fixed":
                for name in c["on"]:
                    self.fixed.update([name], self.parts(name))
            elif c["type"] == "coincident":
                for a, b in (c["on"], c["on"][::-1]):
                    self.joined.setdefault(a, set()).add(b)
        self.fixed |= {n for n, o in self.objects.items() if "ends" in o and self.fixed >= set(self.parts(n))}
        spots = [o["at"] for o in self.objects.values() if "at" in o]
        self.reach = (float(np.ptp(spots, axis=0).max()) if spots else 0.0) or 1.0
        self.slack = 0  # freedoms of the stand-ins for infinite lines and planes
        self.label = ""
        self.labels: dict[int, str] = {}  # the peer's constraint handles
        self.made: Json = {}

    def build(self) -> None:
        for name, o in sorted(self.objects.items(), key=lambda item: item[1]["type"] != "point"):
            self.label = name
            if not hasattr(self, "make_" + o["type"]):
                raise Unsupported(o["type"])
            self.made[name] = getattr(self, "make_" + o["type"])(name, o)
        for index, c in enumerate(self.constraints):
            self.label, on = c.get("id", f"c{index}"), c["on"]
            if c["type"] == "fixed":
                continue
            if not hasattr(self, "add_" + c["type"]):
                raise Unsupported(c["type"])
            if c["type"] not in ("offset", "symmetric") and not c.get("signed"):
                on = sorted(on, key=lambda name: ORDER.index(self.kind(name)))
            getattr(self, "add_" + c["type"])(c, *on)

    def blame(self, handles: Any) -> list[str]:
        return list(dict.fromkeys(self.labels.get(h, "(an arc)") for h in handles))

    def parts(self, name: str) -> list[str]:
        o = self.objects[name]
        return [o[k] for k in ("center",) if k in o] + o.get("ends", [])

    def kind(self, name: str) -> str:
        return KIND.get(self.objects[name]["type"], self.objects[name]["type"])

    def at(self, name: str) -> Any:
        parts = self.parts(name)
        return np.array(self.objects[parts[0] if parts else name]["at"], dtype=float)

    def way(self, name: str) -> Any:
        o = self.objects[name]
        v = self.at(o["ends"][1]) - self.at(name) if "ends" in o else np.array(o.get("direction", o.get("normal")))
        return v / (np.linalg.norm(v) or 1.0)

    def radius(self, name: str) -> float:
        o = self.objects[name]
        return o["radius"] if "radius" in o else float(np.linalg.norm(self.at(o["ends"][0]) - self.at(name)))

    def is_internal(self, c: Json, a: str, b: str) -> bool:
        d, ra, rb = np.linalg.norm(self.at(a) - self.at(b)), self.radius(a), self.radius(b)
        return bool(c.get("internal", abs(d - abs(ra - rb)) < abs(d - ra - rb)))

    def drawn_angle(self, c: Json, a: str, b: str) -> float:
        """Of the angles from a to b that `c` allows, the nearest to the drawing. Signed in 2D."""
        u, v, value = self.way(a), self.way(b), c["value"]
        if self.kind(a) != self.kind(b):
            value = 90 - min(value, 180 - value)
        sine = cross2(u, v) if self.dim == 2 else float(np.linalg.norm(np.cross(u, v)))
        options = [value] if c.get("signed") else [value, -value]
        if not self.objects[a]["type"] == self.objects[b]["type"] == "segment":
            options += [w + 180 for w in options]
        return min(options, key=lambda w: turn(w - math.degrees(math.atan2(sine, u @ v))))

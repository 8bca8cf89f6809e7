"""What one of FreeCAD's joints means in gcs/1. Its frames are `f` and `g`, and all matrices are 4 by 4."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from gcs_native._freecad.document import Array, Item
from gcs_native._freecad.figure import Json, UntranslatableError, make
from gcs_native._freecad.formula import MINUS, Term, call, constant, infix, named
from gcs_native._freecad.parts import Side
from gcs_native._freecad.shapes import CONFUSION

# In the order of FreeCAD's enumeration.
TYPES: tuple[str, ...] = (
    "Fixed",
    "Revolute",
    "Cylindrical",
    "Slider",
    "Ball",
    "Distance",
    "Parallel",
    "Perpendicular",
    "Angle",
)
TYPES += ("RackPinion", "Screw", "Gears", "Belt")
PLAIN = ("Fixed", "Revolute", "Cylindrical", "Slider", "Ball", "Parallel")
HALF_TURN_ABOUT_X, HALF_TURN_ABOUT_Z = np.diag([1.0, -1, -1, 1]), np.diag([-1.0, -1, 1, 1])


def type_of(joint: Item) -> str:
    names = [node.get("value", "") for node in joint.all("JointType", "*/Enum")] or TYPES
    index = joint.text("JointType")
    if not index.isdecimal() or int(index) >= len(names) or names[int(index)] not in TYPES:
        raise UntranslatableError("is of a type that gcs/1 lacks")
    return names[int(index)]


def body(pose: Array) -> Json:
    return {"type": "body", "at": pose[:3, 3].tolist(), "rotation": pose[:3, :3].tolist()}


def plain(term: Term) -> float | str:
    return term.value if term.is_constant else term.text


def turned(z: Array, x: Array, origin: Array) -> Array:
    """The frame with that z axis, whose x axis is nearest to `x`."""
    y = np.cross(z, x)
    if (size := np.linalg.norm(y)) < CONFUSION:
        raise UntranslatableError("has its two frames on one axis, where they must be apart")
    return np.vstack([np.column_stack([np.cross(y / size, z), y / size, z, origin]), [0, 0, 0, 1]])


class Joint:
    """`poses` are those of the parts, and `value` gives a property of the joint."""

    def __init__(self, item: Item, f: Side, g: Side, poses: dict[str | None, Array], value: Callable[[str], Term]):
        self.item, self.type, self.f, self.g, self.poses, self.value = item, type_of(item), f, g, poses, value
        self.objects: Json = {}
        self.constraints: list[Json] = []
        self.reading = ""  # What its elements were taken to be, where the type leaves that open.
        if f.part == g.part:
            raise UntranslatableError("has both frames on one part")
        if self.type in ("Gears", "Belt"):
            self.gears()
        elif self.type == "Screw":
            self.screw()
        elif self.type == "RackPinion":
            self.rack()
        elif self.type == "Distance":
            self.distance()
        elif self.type in PLAIN:
            self.mate(self.type.lower())
            self.limits()
        else:
            self.angle()

    # Objects and constraints. Their ids start with the joint's name, and the main constraint has that alone.

    def add(self, suffix: str, description: Json, part: str | None = None) -> str:
        self.objects[name := f"{self.item.name}.{suffix}"] = description | ({"body": part} if part else {})
        return name

    def require(self, suffix: str, kind: str, /, *on: str, **fields: object) -> str:
        name = self.item.name + (suffix and f".{suffix}")
        self.constraints.append({"id": name, **make(kind, *on, **fields)})
        return name

    def frame(self, suffix: str, part: str | None, local: Array) -> str:
        at, z, x = (local[:3, column].tolist() for column in (3, 2, 0))
        return self.add(suffix, {"type": "frame", "at": at, "z": z, "x": x}, part)

    def frames(self) -> tuple[str, str]:
        return self.frame("1", self.f.part, self.f.local), self.frame("2", self.g.part, self.g.local)

    def point(self, suffix: str, side: Side, height: float = 0) -> str:
        return self.add(suffix, {"type": "point", "at": (side.local @ [0, 0, height, 1])[:3].tolist()}, side.part)

    def axis(self, suffix: str, side: Side) -> str:
        line = {"type": "line", "at": side.local[:3, 3].tolist(), "direction": side.local[:3, 2].tolist()}
        return self.add(suffix, line, side.part)

    def world(self, side: Side) -> Array:
        return self.poses[side.part] @ side.local

    def relative(self) -> Array:
        """g as it is saved, seen from f."""
        return np.linalg.solve(self.world(self.f), self.world(self.g))

    def on_part(self, side: Side, world: Array) -> Array:
        return np.linalg.solve(self.poses[side.part], world)

    # Joints

    def align(self, x_too: bool) -> None:
        """FreeCAD lets axes be parallel either way round, and keeps the way that is saved."""
        if self.relative()[2, 2] < 0:
            self.g = self.g._replace(local=self.g.local @ HALF_TURN_ABOUT_X)
        if x_too and self.relative()[0, 0] < 0:
            self.g = self.g._replace(local=self.g.local @ HALF_TURN_ABOUT_Z)

    def mate(self, kind: str, suffix: str = "") -> None:
        self.align(kind in ("fixed", "slider"))
        self.require(suffix, "joint", *self.frames(), kind=kind)

    def limits(self) -> None:
        for word, kind, other in (("Length", "slide", "Slider"), ("Angle", "turn", "Revolute")):
            ends = [end for end in ("Min", "Max") if self.item.text(f"Enable{word}{end}") == "true"]
            if not ends or self.type not in ("Cylindrical", other):
                continue
            terms = sorted((self.value(word + end) for end in ends), key=lambda term: term.value)
            fields = {end.lower(): plain(term) for end, term in zip(ends, terms, strict=True)}
            if kind == "turn":
                fields["drawn"] = self.turn_within(**{end.lower(): term.value for end, term in zip(ends, terms)})
            self.require(word.lower(), kind, *self.frames(), **fields)

    def turn_within(self, **limit: float) -> float:
        """The document stores no count of turns. This is the saved turn with the least count that the limits allow."""
        low, high, relative = limit.get("min", -math.inf), limit.get("max", math.inf), self.relative()
        saved = math.degrees(math.atan2(relative[1, 0], relative[0, 0]))
        count = (min(max(saved, low), high) - saved) / 360
        turns = (saved + 360 * whole for whole in (math.floor(count), math.ceil(count)))
        return min(turns, key=lambda turn: (round(max(low - turn, turn - high, 0), 3), abs(turn)))

    def angle(self) -> None:
        if self.type == "Perpendicular":
            self.require("", "perpendicular", self.axis("1", self.f), self.axis("2", self.g))
            return
        value = call("abs", self.value("Angle" if "Angle" in self.item.properties else "Distance"))
        if value.is_constant and value.value % 360 == 0:
            self.mate("parallel")
            return
        arrows = [
            self.add(k, {"type": "segment", "ends": [self.point(f"{k}a", side), self.point(f"{k}b", side, 1)]})
            for k, side in (("1", self.f), ("2", self.g))
        ]
        folded = value if value.value <= 180 else call("acos", call("cos", value))
        self.require("", "angle", *arrows, value=plain(folded))

    def distance(self) -> None:
        """Its meaning depends on the surfaces and curves, which may be in other files. They are taken to be flat."""
        self.f, self.g = sorted((self.f, self.g), key=lambda side: {"Face": 0, "Edge": 1}.get(side.element, 2))
        elements, value = (self.f.element, self.g.element), self.value("Distance")
        words = {"Face": "a plane", "Edge": "a straight edge", "Vertex": "a point"}
        if not all(elements):
            raise UntranslatableError("measures from something that is no vertex, edge or face")
        if elements[0] != "Vertex":
            self.reading = f"from {words[elements[0]]} to {words[elements[1]]}"
        if elements[0] == elements[1] != "Vertex":
            self.mate("parallel", "parallel")
        elif elements == ("Face", "Edge"):
            self.require("parallel", "perpendicular", self.axis("1z", self.f), self.axis("2z", self.g))
        if elements[0] == "Face":
            self.require("", "slide", *self.frames(), value=plain(value))
        else:
            first = self.axis("1z", self.f) if elements[0] == "Edge" else self.point("1o", self.f)
            self.require("", "distance", first, self.point("2o", self.g), value=plain(call("abs", value)))

    # Couplings. Each counts from the saved position.

    def gears(self) -> None:
        """Each wheel's turn counts from the line of centers, so a carrier may take one wheel around the other."""
        f, g = self.frames()
        arms = []
        for k, own, other, frame, far in (("1", self.f, self.g, f, g), ("2", self.g, self.f, g, f)):
            pose = self.world(own)
            arm = self.add(f"arm{k}", body(pose) | {"construction": True})
            toward = np.linalg.solve(pose, self.world(other))[:3, 3]
            sideways = turned(np.eye(3)[2], toward, np.zeros(3))[:, [2, 0, 1, 3]]  # Its z is across the line.
            arms.append(self.frame(f"arm{k}.axis", arm, np.eye(4)))
            self.require(f"pivot{k}", "joint", arms[-1], frame, kind="revolute")
            self.require(f"aim{k}", "slide", self.frame(f"arm{k}.side", arm, sideways), far, value=0)
        first = named(self.require("turn", "turn", arms[0], f, reference=True), 0)
        ratio = infix(self.value("Distance"), "/", self.value("Distance2"))
        ratio = infix(MINUS, "*", ratio) if self.type == "Gears" else ratio
        self.require("", "turn", arms[1], g, value=infix(ratio, "*", first).text)

    def screw(self) -> None:
        start = self.world(self.g)
        start[:3, :3] = self.world(self.f)[:3, :3]
        self.g = self.g._replace(local=self.on_part(self.g, start))
        f, g = self.frames()
        self.feed(f, g, f, infix(self.value("Distance"), "/", constant(360)))

    def rack(self) -> None:
        """f is on the rack, with its z along it."""
        f, g = self.frames()
        beside = self.frame("axis", self.f.part, self.on_part(self.f, self.world(self.g)))
        self.feed(f, g, beside, infix(self.value("Distance"), "*", constant(-math.radians(1))))

    def feed(self, f: str, g: str, axis: str, per_degree: Term) -> None:
        turn = named(self.require("turn", "turn", axis, g, reference=True), 0)
        slide = infix(constant(self.relative()[2, 3]), "+", infix(per_degree, "*", turn))
        self.require("", "slide", f, g, value=slide.text)

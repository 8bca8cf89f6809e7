"""Planar figures with a planted solution that use expressions, ranges, rims and arcs; and a checker of their own.

Spots are complex numbers. Nothing here calls the solver.
"""

import cmath
import math
import random

FUNCTIONS = {"sqrt": math.sqrt, "abs": abs, "min": min, "max": max, "sin": lambda x: math.sin(math.radians(x))}


class Figure:
    def __init__(self, objects, placement=None):
        self.objects, self.placement = objects, placement or objects

    def at(self, id):
        return complex(*self.placement[self.objects[id].get("center", id)]["at"])

    def ends(self, id):
        return [self.at(end) for end in self.objects[id]["ends"]]

    def radius(self, id):
        return abs(self.ends(id)[0] - self.at(id)) if "ends" in self.objects[id] else self.placement[id]["radius"]

    def sweep(self, arc):
        start, end = (spot - self.at(arc) for spot in self.ends(arc))
        return cmath.phase(end / start) % math.tau

    def local(self, spot, segment):
        """Along the segment from its first end, and to its left."""
        a, b = self.ends(segment)
        return (spot - a) / (b - a) * abs(b - a)

    def mirrored(self, spot, segment):
        a, b = self.ends(segment)
        return a + ((spot - a) / (b - a)).conjugate() * (b - a)

    def middle(self, arc):
        return self.at(arc) + (self.ends(arc)[0] - self.at(arc)) * cmath.rect(1, self.sweep(arc) / 2)

    def measure(self, c):
        on = c["on"]
        kinds = [self.objects[id]["type"] for id in on]
        if c["type"] == "length":
            return self.radius(on[0]) * (self.sweep(on[0]) if kinds == ["arc"] else math.tau)
        if c["type"] == "radius":
            return self.radius(on[0])
        if c["type"] == "angle":
            if kinds == ["arc"]:
                return math.degrees(self.sweep(on[0]))
            (a, b), (p, q) = map(self.ends, on)
            turn = math.degrees(cmath.phase((q - p) / (b - a)))
            return turn if c.get("signed") else abs(turn)
        first, last = (self.at(id) if kind != "segment" else None for id, kind in zip(on, kinds, strict=True))
        apart = abs(self.local(last, on[0]).imag) if first is None else abs(last - first)
        if kinds[1] == "point":
            return apart
        r, s = self.radius(on[1]), self.radius(on[0]) if kinds[0] in ("circle", "arc") else 0
        gaps = {"outside": apart - r - s, "inside": abs(r - s) - apart}
        return gaps[c["side"]] if "side" in c else max(gaps.values())

    def miss(self, c):
        """Of a constraint without a value."""
        on = c["on"]
        if c["type"] == "midpoint":
            return abs(self.at(on[0]) - self.middle(on[1]))
        if c["type"] == "perpendicular":
            return abs(self.local(self.at(on[1]), on[0]).imag)
        if c["type"] == "concentric":
            return abs(self.at(on[0]) - self.at(on[1]))
        if c["type"] == "incident":
            spot = self.local(self.at(on[0]), on[1])
            a, b = self.ends(on[1])
            return max(abs(spot.imag), -spot.real, spot.real - abs(b - a))
        if c["type"] == "symmetric":
            pairs = zip([self.at(on[0]), *self.ends(on[0])], [self.at(on[1]), *self.ends(on[1])[::-1]], strict=True)
            return max(abs(self.mirrored(p, on[2]) - q) for p, q in pairs)
        return abs(self.at(on[0]) - complex(*self.objects[on[0]]["at"]))  # fixed


def value_of(value, names):
    return eval(value.replace("^", "**"), FUNCTIONS | names) if isinstance(value, str) else value


def worst_error(problem, placement):
    """Lengths and degrees count alike."""
    figure = Figure(problem["objects"], placement)
    dimensions = [c for c in problem["constraints"] if c.keys() & {"value", "reference", "min"}]
    names = problem["variables"] | {c["id"]: figure.measure(c) for c in dimensions}
    errors = [figure.miss(c) for c in problem["constraints"] if c not in dimensions]
    for c in dimensions:
        reading = names[c["id"]]
        errors += [value_of(c.get(key, reading), names) - reading for key in ("value", "min")]
        errors += [reading - value_of(c.get(key, reading), names) for key in ("value", "max")]
    arcs = [id for id, o in problem["objects"].items() if o["type"] == "arc"]
    return max(errors + [abs(abs(figure.ends(arc)[1] - figure.at(arc)) - figure.radius(arc)) for arc in arcs])


class Planter:
    """Each feature is held by as many equations as it has freedoms."""

    def __init__(self, seed, polynomial):
        self.random, self.polynomial = random.Random(seed), polynomial
        self.objects, self.constraints, self.variables = {}, [], {}
        self.figure = Figure(self.objects)
        for spot in (0, 6 + 1j, 2 + 5j):
            self.require("fixed", self.point(spot))
        self.add("segment", ends=self.some("point", count=2))

    def add(self, type, **fields):
        self.objects[id := f"{type}{len(self.objects)}"] = {"type": type, **fields}
        return id

    def point(self, spot):
        return self.add("point", at=[spot.real, spot.imag])

    def anywhere(self):
        return complex(self.random.uniform(-8, 8), self.random.uniform(-8, 8))

    def some(self, *types, count=1):
        known = [id for id, o in self.objects.items() if o["type"] in types]
        return self.random.sample(known, min(count, len(known)))

    def require(self, type, *on, **fields):
        self.constraints.append({"id": f"c{len(self.constraints)}", "type": type, "on": list(on), **fields})
        return self.constraints[-1]

    def dimension(self, type, *on, **fields):
        """With the value that it has, as a number, through an input, or through a measured dimension."""
        c = self.require(type, *on, **fields)
        value, chance = self.figure.measure(c), self.random.random()
        if type == "distance" and self.objects[on[1]]["type"] != "point" and (value < 0.1 or chance < 0.2):
            c["side"] = max(("outside", "inside"), key=lambda side: self.figure.measure(c | {"side": side}))
        if chance < 0.4 or (self.polynomial and type == "angle"):
            c["value"] = value
        elif chance < 0.6:
            self.variables[name := f"x{len(self.variables)}"] = value / 2
            c["value"] = f"2 * {name}"
        else:
            read = self.measured()
            forms = ["{} / 3", "{}^2 / 20", "5 / (1 + {}^2)", "sqrt(1 + {}^2)"]
            forms += [] if self.polynomial else ["2 * sin(5 * {})", "max({}, 2) / 2"]
            text = self.random.choice(forms).format(read["id"])
            c["value"] = f"{text} + {value - value_of(text, {read['id']: self.figure.measure(read)})!r}"

    def measured(self):
        """A reference or a range, between points that earlier features hold."""
        read = self.require("distance", *self.random.sample(self.held, 2))
        value = self.figure.measure(read)
        read |= self.random.choice([{"reference": True}, {"min": value - 1, "max": value + 1}])
        return read

    def located(self):
        (curve,) = self.some("segment", "circle", "arc")
        hub = self.figure.at(curve) if "center" in self.objects[curve] else math.inf
        others = [self.random.choice([id for id in self.held if abs(self.figure.at(id) - hub) > 0.01]), curve]
        point = self.point(self.anywhere())
        for other in others:
            is_round = self.objects[other]["type"] in ("circle", "arc")
            self.dimension("distance", *([point, other] if is_round else [other, point]))
        return point

    def circle(self):
        (other,) = self.some("point", "segment", "circle")
        circle = self.add("circle", center=self.located(), radius=self.random.uniform(0.5, 3))
        self.dimension(*self.random.choice([("distance", other, circle), ("length", circle)]))
        return circle

    def ring(self):
        circle = self.circle()
        ring = self.add("circle", center=self.point(self.figure.at(circle)), radius=self.figure.radius(circle) + 1)
        self.require("concentric", circle, ring)
        self.dimension("distance", circle, ring, side="inside")

    def arc(self):
        (center,), start = self.some("point"), self.located()
        hub = self.figure.at(center)
        end = self.point(hub + (self.figure.at(start) - hub) * cmath.rect(1, self.random.uniform(0.5, 5.8)))
        arc = self.add("arc", center=center, ends=[start, end])
        self.dimension("angle" if self.polynomial else self.random.choice(["angle", "length"]), arc)
        return arc

    def middle(self):
        arc = self.arc()
        self.require("midpoint", self.point(self.figure.middle(arc)), arc)

    def image(self):
        arc, (mirror,) = self.arc(), self.some("segment")
        spots = [self.figure.at(arc), *self.figure.ends(arc)[::-1]]
        center, *ends = (self.point(self.figure.mirrored(spot, mirror)) for spot in spots)
        self.require("symmetric", arc, self.add("arc", center=center, ends=ends), mirror)

    def spoke(self):
        (start,), circle = self.some("point"), self.circle()
        spot = self.figure.at(start)
        end = self.point(spot + (self.figure.at(circle) - spot) * self.random.uniform(0.3, 0.8))
        self.require("perpendicular", self.add("segment", ends=[start, end]), circle)
        self.dimension("distance", start, end)

    def slider(self):
        (segment,) = self.some("segment")
        a, b = self.figure.ends(segment)
        point = self.point(a + (b - a) * self.random.uniform(0.2, 0.8))
        self.require("incident", point, segment, within=True)
        self.dimension("distance", self.objects[segment]["ends"][0], point)

    def ray(self):
        (segment,), (start,) = self.some("segment"), self.some("point")
        end = self.point(self.anywhere())
        self.dimension("angle", segment, self.add("segment", ends=[start, end]), signed=self.random.random() < 0.5)
        self.dimension("distance", start, end)

    def grow(self):
        spots = {complex(round(o["at"][0], 3), round(o["at"][1], 3)): id for id, o in self.objects.items() if "at" in o}
        self.held = list(spots.values())
        features = [self.located, self.circle, self.ring, self.arc, self.middle, self.image, self.spoke]
        self.random.choice([*features, self.slider, self.ray])()


def sketch(seed, features=3, polynomial=False, disturbance=0.002):
    """A problem with no freedom whose drawing is off by about that much, and the planted placement."""
    planter = Planter(seed, polynomial)
    for _ in range(features):
        planter.grow()
    planted = {id: o for id, o in planter.objects.items() if o.keys() & {"at", "radius"}}
    drawn = {}
    for place, (id, o) in enumerate(planter.objects.items()):
        moved = [x + planter.random.gauss(0, disturbance) for x in o["at"]] if "at" in o and place >= 3 else None
        drawn[id] = o | {"at": moved} if moved else o
    problem = {"format": "gcs/1", "dim": 2, "variables": planter.variables}
    return problem | {"objects": drawn, "constraints": planter.constraints}, planted


def deviation(first, second):
    return max(
        math.dist(o["at"], second[id]["at"]) if "at" in o else abs(o["radius"] - second[id]["radius"])
        for id, o in first.items()
    )

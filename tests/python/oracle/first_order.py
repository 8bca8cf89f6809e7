"""Dependent sets, rigid parts and counts by brute force, from check.py's Jacobian at a solution."""

import itertools

import numpy as np

import check

TOLERANCE = 1e-7
TIED = ("offset", "horizontal", "vertical")


def subsets(items, least=1):
    for size in range(least, len(items) + 1):
        yield from map(frozenset, itertools.combinations(items, size))


def ground_of(constraint):
    """1 if it reads the directions of the axes, 2 if it reads their origin too, else 0."""
    kind = constraint["type"]
    return 2 if kind == "fixed" or (kind, len(constraint["on"])) == ("offset", 1) else int(kind in TIED)


class FirstOrder:
    def __init__(self, problem, placement=None):
        self.figure = figure = check.Figure(problem, placement)
        self.objects = problem["objects"]
        self.jacobian, labels, self.displacements = figure.jacobian()
        self.labels = np.array(labels, dtype=object)
        self.equations = {label: figure.equations(c)[1] for label, c in figure.rules()}
        self.scopes = {
            label: frozenset(figure.owners(c["on"] + ([c["at"]] if "at" in c else []))) for label, c in figure.rules()
        }
        self.owners = figure.owners(self.objects)
        self.column_owners = [name for name in self.owners for _ in range(figure.freedom(name))]
        padded = np.vstack([self.jacobian, np.zeros(len(self.column_owners))])
        self.motions = np.linalg.svd(padded)[2][check.rank(self.jacobian) :].T

    def columns(self, names):
        owners = set(self.figure.owners(names))
        return [k for k, name in enumerate(self.column_owners) if name in owners]

    def is_dependent(self, labels):
        rows = [k for k, label in enumerate(self.labels) if label in labels]
        return sum(self.equations[label] for label in labels) > check.rank(self.jacobian[rows])

    def is_minimal_dependent(self, labels):
        return self.is_dependent(set(labels)) and not any(self.is_dependent(set(labels) - {one}) for one in labels)

    def free(self):
        return {name for name in self.objects if check.rank(self.motions[self.columns([name])], TOLERANCE)}

    def dor(self, names):
        return check.rank(self.displacements[self.columns(names)], TOLERANCE)

    def is_rigid(self, names):
        both = np.hstack([self.displacements, self.motions])[self.columns(names)]
        return check.rank(both, TOLERANCE) == self.dor(names)

    def rigid_parts(self):
        """Grows every rigid set of points, lines and planes, and then adds what those define."""
        basic = [name for name in self.owners if self.objects[name]["type"] in ("point", "line", "plane")]
        parts = []

        def grow(part, rest):
            if any(part | set(rest) <= known for known in parts):
                return
            if self.is_rigid([*part, *rest]):
                parts.append(part | set(rest))
                return
            with_first = part | {rest[0]}
            grow(with_first, [name for name in rest[1:] if self.is_rigid([*with_first, name])])
            grow(part, rest[1:])

        grow(frozenset(), basic)
        whole = [
            frozenset(
                n for n in self.objects if set(self.figure.owners([n])) & set(basic) <= part and self.is_rigid([n])
            )
            for part in parts
            if not any(part < other for other in parts)
        ]
        return {part for part in whole if len(part) > 1}

    def holds(self, names):
        owners = set(self.figure.owners(names))
        return [label for label, scope in self.scopes.items() if scope <= owners]

    def count(self, names):
        return len(self.columns(names)) - sum(self.equations[label] for label in self.holds(names))

    def grounded_sets(self):
        """For each closed set, with each of no ground, its axes, and its axes and origin: whether it holds a rule, its
        count and its DOR. The ground is counted as an object is."""
        dim = self.figure.dim
        turns = dim * (dim - 1) // 2
        needs = {label: ground_of(c) for label, c in self.figure.rules()}
        table = {}
        for names in self.closed_sets():
            slides = check.rank(self.displacements[self.columns(names), :dim], TOLERANCE)
            for ground, freedoms, dor in (
                (0, 0, self.dor(names)),
                (1, turns, turns + slides),
                (2, turns + dim, turns + dim),
            ):
                held = [label for label in self.holds(names) if needs[label] <= ground]
                count = len(self.columns(names)) + freedoms - sum(self.equations[label] for label in held)
                table[names, ground] = bool(held), count, dor
        return table

    def closed_sets(self):
        """Every set of objects with numbers of their own that has the center or axis of each."""
        return [names for names in subsets(self.owners) if set(self.figure.owners(names)) == names]


def generic_placement(problem, solution):
    """Shakes a solution and brings it back onto all but the dimensions, which undoes accidental coincidences."""
    figure = check.Figure(problem, solution)
    rules = [c for _, c in figure.rules()]
    kept = []
    for c in rules:
        is_dimension = c.get("value", 0) % (90 if c["type"] == "angle" else np.inf) != 0
        kept += [not is_dimension] + [True] * (len(figure.equations(c)[0]) - 1)
    inverse = np.linalg.pinv(figure.jacobian()[0][kept], 1e-8)
    chart = [(name, key, step) for name in figure.owners(figure.objects) for key, step in figure.chart(name)]
    moves = np.random.default_rng(0).uniform(-1e-3, 1e-3, len(chart))
    for _ in range(10):
        for (name, key, step), move in zip(chart, moves, strict=True):
            figure.numbers[name][key] = np.array(figure.numbers[name][key] + move * step)
        moves = -inverse @ np.concatenate([[], *(figure.equations(c)[0].real for c in rules)])[kept]
    return {name: {key: value.real.tolist() for key, value in own.items()} for name, own in figure.numbers.items()}

"""A rigid group is dropped in any pose, and brought onto fixed copies of its members by one edit after another."""

from __future__ import annotations

import numpy as np

import gcs_native
import unequal

from .trials import Trial

WAYS = {"line": "direction", "plane": "normal"}

# The mates, each with the freedoms that are left after it. In the end only the pose of the copies meets them all.
RECIPES = {
    2: [
        [("coincident", "line0", 1), ("coincident", "line1", 0)],
        [("coincident", "point0", 1), ("parallel", "line0", 0)],
        [("parallel", "line0", 2), ("coincident", "point0", 0)],
        [("coincident", "point0", 1), ("angle", "line0", 0)],
    ],
    3: [
        [("coincident", "plane0", 3), ("coincident", "plane1", 1), ("coincident", "plane2", 0)],
        [("coincident", "line0", 2), ("coincident", "plane0", 0)],
        [("coincident", "point0", 3), ("parallel", "plane0", 1), ("parallel", "line1", 0)],
        [("parallel", "line0", 4), ("parallel", "plane0", 3), ("coincident", "point0", 0)],
        [("coincident", "point0", 3), ("coincident", "point1", 1), ("coincident", "point2", 0)],
    ],
}


def member(kind, rng, dim, size):
    way = rng.normal(size=dim)
    fields = {"type": kind, "at": (size * rng.uniform(-1, 1, dim)).tolist()}
    return fields | ({WAYS[kind]: (way / np.linalg.norm(way)).tolist()} if kind in WAYS else {})


class GroupTrial(Trial):
    """The group is up to 1e4 times as small as the way that it has to go."""

    def __init__(self, seed, timeout=2.0):
        self.rng = rng = np.random.default_rng(seed)
        self.dim = dim = int(rng.choice((2, 3, 3)))
        self.recipe = RECIPES[dim][rng.integers(len(RECIPES[dim]))]
        self.size = 10 ** rng.uniform(-3, 3)
        kinds = ("point", "line", "plane")[:dim]
        names = {name for _, name, _ in self.recipe} | {kind + "3" for kind in kinds if rng.random() < 0.5}
        self.home = {name: member(name[:-1], rng, dim, self.size) for name in sorted(names)}
        self.way = self.size * 10 ** rng.uniform(0, 4)
        dropped, shift = (
            unequal.turned({"dim": dim, "objects": self.home, "constraints": []}, seed),
            rng.normal(size=dim),
        )
        self.drawn = {name: o | {"at": (o["at"] + self.way * shift).tolist()} for name, o in dropped["objects"].items()}
        copies = {"fixed " + name: self.home[name] for _, name, _ in self.recipe}
        constraints = [{"id": "group", "type": "rigid", "on": list(self.drawn)}]
        constraints += [{"type": "fixed", "on": [name]} for name in copies]
        problem = {"format": "gcs/1", "dim": dim, "objects": self.drawn | copies, "constraints": constraints}
        super().__init__({"plain": problem}, timeout)

    def edits(self, editor):
        """Each result, with the freedoms that it must have."""
        for kind, name, dof in self.recipe:
            mate = {"id": name, "type": kind, "on": ["fixed " + name, name]}
            if kind == "angle":  # It is modulo 180 degrees, so only this takes the group round.
                yield editor.add(mate | {"value": self.rng.uniform(-180, 180), "signed": True}), dof
                for _ in range(3):
                    yield editor.set_value(name, self.rng.uniform(-360, 360)), dof
            else:
                yield editor.add(mate | ({"facing": "aligned"} if name[:-1] in WAYS else {})), dof

    def judge_pose(self, result, rotation, shift, promise):
        """Whether each member is its drawn self, so displaced."""
        for name, drawn in self.drawn.items():
            placed = result.solution.to_dict()["objects"][name]
            off = rotation @ drawn["at"] + shift - placed["at"]
            if key := WAYS.get(drawn["type"]):
                way = np.array(placed[key])
                self.expect(np.linalg.norm(rotation @ drawn[key] - way) < 1e-5, promise, name)
                off = off @ way if key == "normal" else off - way * (off @ way)
            self.expect(np.linalg.norm(off) < 1e-5 * self.way, promise, name)

    def pose_of(self, objects):
        """The displacement from the drawing onto these, by the spots and directions that the members were given."""

        def spokes(members):
            spots = np.array([members[name]["at"] for name in self.drawn])
            ways = [members[name][WAYS[name[:-1]]] for name in self.drawn if name[:-1] in WAYS]
            return np.array([*(spots - spots[0]) / self.size, *ways]), spots[0]

        (before, start), (after, end) = spokes(self.drawn), spokes(objects)
        u, _, v = np.linalg.svd(after.T @ before)
        u[:, -1] *= np.linalg.det(u @ v)
        return u @ v, end - u @ v @ start

    def run(self):
        editor = gcs_native.Problem.from_dict(self.problems["plain"]).editor(timeout=self.timeout)
        rotation, shift = np.eye(self.dim), np.zeros(self.dim)
        for result, dof in self.edits(editor):
            self.judge_solved(result, dof)
            if result.status != "solved":
                return self
            step = result.displacement("group")  # From where the last edit left it.
            rotation, shift = step.rotation @ rotation, step.rotation @ shift + step.shift
            self.judge_pose(result, rotation, shift, "a member is not turned with its group")
            self.seen["poses of groups compared"] += 1
        if self.recipe[-1][0] != "angle":
            self.judge_pose(result, *self.pose_of(self.home), "a group ends in the wrong pose")
        return self

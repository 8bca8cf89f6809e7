from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, overload

from gcs_native import _core
from gcs_native._curves import Curve
from gcs_native._display import Drawable
from gcs_native._expressions import as_value
from gcs_native._handles import Arc, Body, Circle, Cylinder, Ellipse, Frame, Line, Object, Plane, Point, Sphere

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from gcs_native._problem import Problem

OWN_KEYS = ("objects", "certified", "error_bound")


class Geometry(NamedTuple):
    """Where an object other than a point is. What its type does not have is 0."""

    at: NDArray[np.float64]
    """A point of a line, a plane or an axis; a segment's first end; a center."""
    direction: NDArray[np.float64]
    """Of a line, a segment or an axis, or a plane's normal. It has unit length."""
    radius: float

    @property
    def normal(self) -> NDArray[np.float64]:
        return self.direction


class Pose(NamedTuple):
    """Where a body or a frame is. It takes a local point `p` to `rotation @ p + at`."""

    at: NDArray[np.float64]
    rotation: NDArray[np.float64]

    @property
    def matrix(self) -> NDArray[np.float64]:
        """4 by 4, for homogeneous coordinates. In a sweep there is one for each row."""
        import numpy as np

        matrix = np.zeros((*self.at.shape[:-1], 4, 4))
        matrix[..., :3, :3], matrix[..., :3, 3], matrix[..., 3, 3] = self.rotation, self.at, 1
        return matrix


class Solution(Mapping[str, Any], Drawable):
    """A place for every object.

    It is the mapping `{"objects": ..., "certified": ..., "error_bound": ...}`, where only a certified one has the
    last key. Indexed by a handle or an id instead, it gives a point as a numpy array, a body or a frame as a
    `Pose`, and any other object as a `Geometry`. All are in world coordinates.
    """

    __slots__ = ("_native", "_objects", "_problem_class")
    _drawn_as = "solution"

    def __init__(self, native: _core.Solution, problem_class: type[Problem]) -> None:
        """Internal: solutions come from the calls that solve a problem."""
        self._native = native
        self._problem_class = problem_class
        self._objects: dict[str, dict[str, Any]] | None = None

    @property
    def objects(self) -> dict[str, dict[str, Any]]:
        """For each object with numbers of its own, its `at`, `direction`, `normal` or `radius`, as in a file."""
        if self._objects is None:
            self._objects = self._native.objects()
        return self._objects

    @property
    def certified(self) -> bool:
        """Whether interval arithmetic has proved that exactly one root, up to displacement, lies in a small box."""
        return self._native.certified()

    @property
    def error_bound(self) -> float | None:
        """Where certified: no coordinate or radius is further than this from the true root's."""
        return self._native.error_bound()

    @property
    def problem(self) -> Problem:
        """As it was given."""
        return self._problem_class._wrap(self._native.problem())

    def points(self, ids: Iterable[str] | None = None) -> NDArray[np.float64]:
        """An array with a row for each of these points, or for every point in the problem's order."""
        return self._native.points() if ids is None else self._native.named_points(list(ids))

    def curve(self, id: str) -> Curve:
        """The points, directions, curvatures and length of an ellipse, an arc of one, or a spline."""
        return Curve(self._native, id)

    def radii(self) -> NDArray[np.float64]:
        """The radius of every object that has one, arcs included, in the problem's order."""
        import numpy as np

        return np.frombuffer(_core.radii(self._native), dtype=np.float64)

    def named_values(self) -> dict[str, float]:
        """Each variable, and each dimension that is not a plain number."""
        return _core.values(self._native)

    def value(self, expression: str) -> float:
        """What a variable, a dimension, or an expression of them comes to here."""
        return _core.evaluate(self._native, as_value(expression))

    def redrawn(self) -> Problem:
        """The problem, drawn at this solution."""
        return self._problem_class._wrap(self._native.redrawn())

    def to_json(self) -> str:
        return self._native.to_json()

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = json.loads(self.to_json())
        return data

    def _keys(self) -> tuple[str, ...]:
        return OWN_KEYS if self.certified else OWN_KEYS[:2]

    @overload
    def __getitem__(self, key: Point) -> NDArray[np.float64]: ...
    @overload
    def __getitem__(self, key: Line | Plane | Circle | Arc | Sphere | Cylinder | Ellipse) -> Geometry: ...
    @overload
    def __getitem__(self, key: Body | Frame) -> Pose: ...
    @overload
    def __getitem__(self, key: str) -> Any: ...
    def __getitem__(self, key: str) -> Any:
        if not isinstance(key, str):
            raise KeyError(key)
        if key in OWN_KEYS and not isinstance(key, Object) and key in self._keys():
            return getattr(self, key)
        found = self._native.item(key)
        if found is None:
            raise KeyError(key)
        if type(found) is tuple:
            return Pose(*found) if len(found) == len(Pose._fields) else Geometry(*found)
        return found

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys())

    def __len__(self) -> int:
        return len(self._keys())

    def __reduce__(self) -> tuple[Callable[..., Solution], tuple[object, ...]]:
        return _restore, (self.problem, self._native.numbers(), self.error_bound)

    def __repr__(self) -> str:
        proof = f", certified within {self.error_bound:.1e}" if self.certified else ""
        return f"<Solution of {self._native.problem().object_count()} objects{proof}>"


def _restore(problem: Problem, numbers: Sequence[float], error_bound: float | None) -> Solution:
    return Solution(
        _core.Solution(problem._native, numbers, error_bound is not None, error_bound or 0.0), type(problem)
    )


def from_dict(problem: Problem, data: Mapping[str, Any]) -> Solution:
    """The inverse of `Solution.to_dict`, which writes the numbers in their own order."""
    numbers: list[float] = []
    for placed in data["objects"].values():
        fields = [placed["at"], *placed["rotation"]] if "rotation" in placed else list(placed.values())
        if "z" in placed:  # A frame is constant, so only the count of its numbers matters.
            fields.append(placed["z"])
        numbers += [x for field in fields for x in (field if isinstance(field, list) else [field])]
    return _restore(problem, numbers, data.get("error_bound"))

"""Where the ellipses and splines of a solution run."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from gcs_native import _core

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


class Curve:
    """An ellipse, an arc of one or a spline, at a solution. `Solution.curve` gives it.

    The parameter of an ellipse is its eccentric angle, in degrees from its vertex; a spline has its own.
    `at`, `direction` and `curvature` take one parameter, or an array of them.
    """

    __slots__ = ("_id", "_solution", "range")

    def __init__(self, solution: _core.Solution, id: str) -> None:
        self._solution = solution
        self._id = id
        self.range = _core.curve_range(solution, id)
        """The first parameter and the last."""

    @property
    def length(self) -> float:
        return _core.curve_length(self._solution, self._id)

    def at(self, parameter: ArrayLike) -> NDArray[np.float64]:
        return self._sampled(parameter, 0)

    def direction(self, parameter: ArrayLike) -> NDArray[np.float64]:
        """Of length 1."""
        return self._sampled(parameter, 1)

    def curvature(self, parameter: ArrayLike) -> NDArray[np.float64]:
        """The vector towards the center of curvature, as long as 1 over its radius."""
        return self._sampled(parameter, 2)

    def nearest(self, point: Collection[float]) -> float:
        """The parameter of the nearest point. An elliptic arc stands for its whole ellipse."""
        dim = self._solution.problem().dim()
        if len(point) != dim:
            raise _core.InputError(f"the point has {len(point)} coordinates; it must have {dim}.")
        x, y, z = (*point, 0.0)[:3]
        return _core.curve_nearest(self._solution, self._id, x, y, z)

    def _sampled(self, parameter: ArrayLike, field: int) -> NDArray[np.float64]:
        import numpy as np

        given = np.asarray(parameter, dtype=np.float64)
        found = np.frombuffer(_core.curve_samples(self._solution, self._id, given.ravel().tolist()))
        return found.reshape(*given.shape, 3, 3)[..., field, : self._solution.problem().dim()]

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, TypedDict

from gcs_native._core import CancelToken, Progress


class CallOptions(TypedDict, total=False):
    """The keywords that every call takes. None stands for the default."""

    timeout: float | None
    """In seconds."""
    tolerance: float | None
    """For lengths, as a share of the figure's extent. The default is 1e-9."""
    absolute_tolerance: float | None
    """For lengths, in the figure's units. It replaces `tolerance`."""
    angle_tolerance: float | None
    """In radians. The default is 1e-9."""
    cancel: CancelToken | None
    progress: Callable[[Progress], bool | None] | None
    """Called about every 20 ms of a long call. Returning False stops the call."""


class SolveOptions(CallOptions, total=False):
    """The keywords of `solve`, of an editor and of its edits."""

    prefer: Literal["sizes", "positions"] | None
    """What a loose figure keeps. The default is "positions" for `solve`, and "sizes" for an editor."""
    flips: bool | None
    """If false, it ends `failed` rather than change a side to find a solution."""

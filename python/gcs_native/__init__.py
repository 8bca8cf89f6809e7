"""A geometric constraint solver for 2D sketches and 3D assemblies. Start from `load` or `Problem`."""

from gcs_native._analyze import Analysis
from gcs_native._batch import BatchSummary, batch, iter_batch
from gcs_native._core import CancelToken, InputError, Progress, __version__
from gcs_native._curves import Curve
from gcs_native._dxf import write_dxf
from gcs_native._editor import Editor, Edits, Hand
from gcs_native._expressions import Expression, Variable
from gcs_native._files import load, load_all
from gcs_native._frameworks import framework, from_networkx
from gcs_native._handles import (
    Arc,
    Body,
    Circle,
    Constraint,
    Cylinder,
    Ellipse,
    EllipticArc,
    Frame,
    Line,
    Object,
    Plane,
    Point,
    Segment,
    Sphere,
    Spline,
)
from gcs_native._network import Distribution, Network
from gcs_native._options import CallOptions
from gcs_native._pictures import Picture, draw
from gcs_native._plan import Block, Cluster, DTreeNode, Plan, PlannerTable
from gcs_native._problem import Problem
from gcs_native._sensitivity import Derivatives, Range, StackUp
from gcs_native._solution import Geometry, Pose, Solution
from gcs_native._solve import SolveResult
from gcs_native._solve_all import CountResult, SearchOptions, SearchResult, SolutionIterator, SolveAllResult
from gcs_native._sweep import SweepResult

__all__ = [
    "Analysis",
    "Arc",
    "BatchSummary",
    "Block",
    "Body",
    "CallOptions",
    "CancelToken",
    "Circle",
    "Cluster",
    "Constraint",
    "CountResult",
    "Curve",
    "Cylinder",
    "DTreeNode",
    "Derivatives",
    "Distribution",
    "Editor",
    "Edits",
    "Ellipse",
    "EllipticArc",
    "Expression",
    "Frame",
    "Geometry",
    "Hand",
    "InputError",
    "Line",
    "Network",
    "Object",
    "Picture",
    "Plan",
    "Plane",
    "PlannerTable",
    "Point",
    "Pose",
    "Problem",
    "Progress",
    "Range",
    "SearchOptions",
    "SearchResult",
    "Segment",
    "Solution",
    "SolutionIterator",
    "SolveAllResult",
    "SolveResult",
    "Sphere",
    "Spline",
    "StackUp",
    "SweepResult",
    "Variable",
    "__version__",
    "batch",
    "draw",
    "framework",
    "from_networkx",
    "iter_batch",
    "load",
    "load_all",
    "write_dxf",
]

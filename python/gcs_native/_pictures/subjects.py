"""What each kind of result has to say in its picture. A result is told by the keys that it has."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from gcs_native._pictures.styles import CLUSTERS, Marks
from gcs_native._pictures.wording import is_dimension, value_of
from gcs_native._placed import Json, Placed
from gcs_native._words import counted, listed

ANALYSIS_SECONDS = 10.0


def is_gallery(result: Any) -> bool:
    return hasattr(result, "complete") and bool(getattr(result, "solutions", None))


def gallery(result: Any, most: int) -> tuple[list[tuple[Json, str]], Marks]:
    solutions = result.solutions
    shown = [solutions[index] for index in range(min(most, len(solutions)))]
    panels = [(s.objects, f"{rank}" + ("" if s.certified else ", not certified")) for rank, s in enumerate(shown, 1)]
    caption = counted(len(solutions), "solution") + (
        "; there is no other." if result.complete else "; there may be more."
    )
    return panels, Marks([caption + (f" These are the first {most}." if len(solutions) > most else "")])


def single(result: Any) -> tuple[Json | None, Marks]:
    """Where to draw the objects (None: as they are drawn), and what to mark."""
    if result._drawn_as == "problem":
        return None, Marks()
    if result._drawn_as == "solution":
        return result.objects, Marks(values=values_at(result))
    if result._drawn_as == "zones":
        return None, Marks(result._caption(), values=values_at(result.problem.solve().solution), zones=result._zones())
    if hasattr(result, "deformations"):
        return None, of_analysis(result)
    if hasattr(result, "max_block"):
        return of_plan(result)
    if result.status == "solved":
        solution = result.solutions[0]
        marks = of_analysis(solution.redrawn().analyze(check_values=False, timeout=ANALYSIS_SECONDS), result.dof)
        marks.caption[0] = "Solved. " + marks.caption[0]
        marks.values = dict(getattr(result, "values", None) or {})
        if active := getattr(result, "active", None):
            marks.caption.append(f"At a limit: {listed(list(active))}.")
        return solution.objects, marks
    return None, of_no_solution(result)


def values_at(solution: Any) -> dict[str, float]:
    """Of its variables, expressions and measures. A figure that is drawn at a solution solves without moving."""
    data = solution.problem.to_dict()
    if "variables" in data or any(is_dimension(c) and value_of(c, {}) is None for c in data["constraints"]):
        return dict(solution.redrawn().solve(timeout=ANALYSIS_SECONDS).values or {})
    return {}


def flattened(lists: Iterable[Iterable[str]] | None) -> set[str]:
    return {name for names in lists or () for name in names}


def of_analysis(analysis: Any, dof: int | None = None) -> Marks:
    if analysis.status == "stopped":
        return Marks(["The analysis was stopped, so what is free or redundant is not marked."])
    dof = analysis.dof if dof is None else dof
    caption = f"{counted(dof, 'freedom')} left" if dof else "Fully constrained"
    if dof and dof == analysis.dof and not analysis.deformations:
        caption = f"Rigid, with {counted(dof, 'freedom')} to move as a whole"
    if analysis.redundancy:
        caption += f", {counted(analysis.redundancy, 'redundant equation')}"
    verdicts = zip(analysis.dependent, analysis.values_agree, strict=False)
    conflict = flattened(names for names, agree in verdicts if agree is False)
    redundant = flattened(analysis.dependent) - conflict
    return Marks([caption + "."], set(analysis.free) if dof else set(), redundant, conflict)


def of_no_solution(result: Any) -> Marks:
    if result.status == "underconstrained":
        marks = of_analysis(result.problem.analyze(timeout=ANALYSIS_SECONDS))
        marks.caption.insert(0, "It deforms, so its solutions cannot be listed. Shown as drawn.")
        return marks
    if result.status == "infeasible":
        conflicts = getattr(result, "conflicts", None) or []
        lines = [f"Conflict: {', '.join(names[:40])}." for names in conflicts[:4]]
        return Marks(["No solution exists. Shown as drawn.", *lines], conflict=flattened(conflicts))
    if suspects := getattr(result, "suspects", None):
        lines = ["No solution was found. Shown as drawn.", f"These clash, without proof: {listed(suspects, 40)}."]
        return Marks(lines, conflict=set(suspects), conflict_means="suspected of a conflict")
    unmet = set(getattr(result, "unsatisfied", None) or ())
    caption = "Stopped before a solution was found." if result.status == "stopped" else "No solution was found."
    return Marks([caption + " Shown as drawn."], conflict=unmet, conflict_means="not met by the best attempt")


def of_plan(plan: Any) -> tuple[Json | None, Marks]:
    if plan.status == "stopped":
        return None, Marks(["Stopped before the plan was made."])
    marks = Marks([f"Plan by {plan.planner}: {counted(len(plan.blocks), 'step')}, largest block {plan.max_block}."])
    marks.caption.append("#n is the first step that solves an object.")
    marks.free = set(plan.loose_objects)
    own = [list(cluster.objects) for cluster in plan.clusters]
    for step, block in enumerate(plan.blocks):
        own[block.cluster] += block.shared
        for name in block.objects:
            marks.remarks.setdefault(name, f"#{step}")
    # A cluster also holds its children, but their colours would be muddied by its own.
    shown = sorted((k for k, cluster in enumerate(plan.clusters) if cluster.objects), key=lambda k: -len(own[k]))
    for number in shown[: len(CLUSTERS)]:
        parent = plan.clusters[number].parent
        marks.clusters.append((f"K{number}" + ("" if parent is None else f", goes into K{parent}"), own[number]))
    if len(shown) > len(CLUSTERS):
        marks.caption.append(f"The {len(CLUSTERS)} largest of {len(shown)} clusters are coloured.")
    solutions = plan.problem.solve(timeout=ANALYSIS_SECONDS).solutions if Placed(plan.problem.to_dict()).undrawn else []
    return solutions[0].objects if solutions else None, marks


def of_step(plan: Any, step: int) -> Marks:
    """One block of a plan. What no block has solved so far is shown as free."""
    block, solved = plan.blocks[step], flattened(block.objects for block in plan.blocks[: step + 1])
    figure = Placed(plan.problem.to_dict())
    later = flattened(block.objects for block in plan.blocks) - solved | set(plan.loose_objects)
    later |= {name for name in figure.objects if later.intersection(figure.parts(name))}
    marks = Marks(
        [f"Step #{step} of the plan by {plan.planner}, for {counted(block.size, 'freedom')}.", block.text], later
    )
    own = [name for earlier in plan.blocks[: step + 1] if earlier.cluster == block.cluster for name in earlier.objects]
    marks.clusters = [(f"K{block.cluster} so far", own), ("this step", [*block.objects, *block.shared])]
    marks.remarks = dict.fromkeys(block.objects, f"#{step}")
    return marks

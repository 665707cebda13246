"""The cycles of a bifurcation diagram."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dynamics.analysis.bifurcations.continuation import Branch, Diagram
from dynamics.analysis.bifurcations.cycle_branches.loops import Fold
from dynamics.analysis.bifurcations.cycle_branches.results import CycleDiagram
from dynamics.analysis.bifurcations.cycle_branches.starts import at_birth, at_cycle
from dynamics.analysis.bifurcations.cycle_branches.survey import CycleSurvey
from dynamics.analysis.bifurcations.special_points import BifurcationKind
from dynamics.analysis.bifurcations.sweeps import Sweep, sweep, unexceptional
from dynamics.analysis.cycles import seeds
from dynamics.analysis.cycles.forcing import forcing_period
from dynamics.analysis.cycles.periodic.field import Field
from dynamics.analysis.cycles.periodic.solving import solved
from dynamics.analysis.cycles.polishing import judged
from dynamics.analysis.cycles.scope import why_not_solved
from dynamics.analysis.equilibria.classification import classify
from dynamics.language.errors import ModelError
from dynamics.language.model import Range
from dynamics.solvers.control import Control
from dynamics.solvers.system import System

PROBES = (0.513, 0.087, 0.931, 0.291, 0.729)  # shares of the span at which orbits are run; none is round
REDRAW = 0.25  # seconds between two views of a branch that is still growing


def _states_at(axis: Sweep, branches: Sequence[Branch], share: float) -> Iterator[np.ndarray]:
    """Interpolated between the branches' points, which is near enough to choose starts and a time span by."""
    for branch in branches:
        shares = axis.share(branch.parameters)
        for step in np.flatnonzero(np.diff(shares > share)).tolist():
            state, following = branch.states[step : step + 2]
            yield state + (following - state) * (share - shares[step]) / (shares[step + 1] - shares[step])


def seek_cycles(survey: CycleSurvey, equilibria: Diagram, share: float) -> None:
    """Adds a start for each cycle that orbits settle on at that share, and that is on no branch yet."""
    field, shares, control = survey.field, np.array([share]), survey.control
    with contextlib.suppress(ModelError):  # a kernel is impossible there
        here = Field(field.system_at(shares))
        if here.size != field.size or why_not_solved(here.system):
            return
        points = [
            classify(here.system, state) for state in _states_at(survey.axis, equilibria.all_branches, share)
        ]
        for guess in seeds.along_orbits(here, points, 1, False, control):
            guess = replace(guess, shares=shares)
            found = None if survey.is_known(guess) else solved(field, guess, control)
            if found and not survey.is_known(found) and judged(field, found, control):
                survey.pending.append(at_cycle(found))


def survey_from(field: Field, axis: Sweep, equilibria: Diagram, control: Control) -> CycleSurvey:
    """With a start at each Hopf point and flip among the bifurcations of the equilibria."""
    births, folds = [], []
    for point in equilibria.all_bifurcations:
        share = float(axis.share(point.parameter))
        if point.kind in (BifurcationKind.HOPF, BifurcationKind.FLIP):
            births.append(at_birth(field, np.array([share]), point.state, point.frequency))
        elif point.kind is BifurcationKind.FOLD:
            folds.append(Fold(share, point.state))
    return CycleSurvey(field, axis, births, folds, control)


def is_forced(system: System, parameter: str, span: Range, logarithmic: bool) -> bool:
    """Whether time acts periodically along the span, so that there are cycles but no equilibria to follow."""
    axis = sweep(system, parameter, span, logarithmic, forced=True)
    return forcing_period(unexceptional(system, (axis,))) is not None


def _diagrams(survey: CycleSurvey, equilibria: Diagram, probes: Sequence[float]) -> Iterator[CycleDiagram]:
    shown = time.monotonic()
    for index, share in enumerate((None, *probes)):
        survey.control.report(index / (len(probes) + 1))
        if share is not None:
            seek_cycles(survey, equilibria, share)
        has_news = bool(survey.pending)
        for unfinished in survey.work():
            if time.monotonic() - shown > REDRAW:
                yield survey.diagram(unfinished)
                shown = time.monotonic()
        if has_news or index == len(probes):
            yield survey.diagram()


def cycle_diagram(
    system: System,
    parameter: str,
    span: Range,
    logarithmic: bool,
    equilibria: Diagram,
    control: Control,
    probes: Sequence[float] = PROBES,
) -> Iterator[CycleDiagram]:
    """Ever fuller diagrams, from that of the `equilibria`. Raises ModelError and Cancelled.

    Further cycles are sought at the shares `probes` of the span.
    """
    axis = sweep(system, parameter, span, logarithmic, forced=True)
    field = Field(unexceptional(system, (axis,)), [axis])
    if field.system.is_flow and field.size == 1 and field.forcing is None and not field.is_angle.any():
        yield CycleDiagram()
    elif reason := why_not_solved(field.system):
        yield CycleDiagram(note=f"No cycles are followed. {reason}")
    else:
        yield from _diagrams(survey_from(field, axis, equilibria, control), equilibria, probes)

"""What the bifurcation diagram computes, in the order in which it appears. It is loaded only when the tab is used."""

from collections.abc import Iterator
from dataclasses import replace

from dynamics.analysis.bifurcations import continuation, envelopes
from dynamics.analysis.bifurcations.continuation import Diagram
from dynamics.analysis.bifurcations.cycle_branches.diagram import cycle_diagram, is_forced
from dynamics.analysis.bifurcations.cycle_branches.results import CycleDiagram
from dynamics.analysis.bifurcations.cycle_branches.slices import unexplained
from dynamics.analysis.equilibria.equilibria import TIME_DEPENDENT
from dynamics.language.model import Range
from dynamics.solvers.control import Control
from dynamics.solvers.system import System
from ui.tools.lower.diagram_drawing import Sweep


def _needs_envelope(system: System, cycles: CycleDiagram) -> bool:
    """A planar flow has no chaos, so there it only stands in for cycles that could not be followed."""
    return bool(cycles.note) or not system.is_flow or len(system.variables) > 2


def sweeps(system: System, name: str, span: Range, logarithmic: bool, control: Control) -> Iterator[Sweep]:
    forced = is_forced(system, name, span, logarithmic)
    if not forced and (why := continuation.why_not(system)):
        yield Sweep(why)
        return
    for diagram in [Diagram()] if forced else continuation.diagram(system, name, span, logarithmic, control):
        sweep = Sweep(diagram.note, diagram)
        yield sweep
    if system.form.is_map and not forced:
        sweep = replace(sweep, iterates=envelopes.orbit_diagram(system, name, span, logarithmic, control))
        yield sweep
    for cycles in cycle_diagram(system, name, span, logarithmic, diagram, control):
        sweep = replace(sweep, remark=f"{diagram.note} {cycles.note}".strip(), cycles=cycles)
        yield sweep
    if forced and not sweep.cycles.branches:
        yield Sweep(f"{TIME_DEPENDENT} No cycle was found either. {sweep.remark}".strip())
    elif not (forced or system.form.is_map or envelopes.why_not(system)) and _needs_envelope(system, cycles):
        for envelope in envelopes.envelope(system, name, span, logarithmic, diagram, control):
            yield replace(sweep, envelope=unexplained(envelope, cycles, system.widths))

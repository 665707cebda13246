from dynamics.analysis.bifurcations.continuation import Diagram
from dynamics.analysis.bifurcations.cycle_branches.diagram import cycle_diagram, is_forced
from dynamics.analysis.bifurcations.cycle_branches.results import CycleDiagram
from dynamics.language.model import Range
from dynamics.public.diagram import diagram
from dynamics.solvers.control import Control, final
from dynamics.solvers.system import System


def cycle_branches(
    system: System,
    parameter: str,
    span: Range | None = None,
    *,
    logarithmic: bool = False,
    equilibria: Diagram | None = None,
) -> CycleDiagram:
    """The branches of cycles and their bifurcations along a parameter, by default over its slider.

    `equilibria` is the `diagram` over the same span, if that is at hand already. Raises ModelError.
    """
    slider = system.model.parameter(parameter)
    span = (slider.low, slider.high) if span is None else span
    if equilibria is None and not is_forced(system, parameter, span, logarithmic):
        equilibria = diagram(system, parameter, span, logarithmic=logarithmic)
    return final(cycle_diagram(system, parameter, span, logarithmic, equilibria or Diagram(), Control()))

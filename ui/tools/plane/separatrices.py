"""The orbits that enter and leave saddles."""

from dynamics.solvers.control import Control
from dynamics.solvers.system import System
from ui.document.document import Layer
from ui.jobs.tasks import Lane
from ui.tools.context import Context, Request
from ui.tools.drawing import layers_of, orbit_points
from ui.tools.plane.equilibria import EQUILIBRIA, needed_equilibria
from ui.tools.tool import Drawing, MenuEntry, PlaneTool
from widgets.picture import Key, Lines


class Separatrices(PlaneTool[Drawing]):
    label = "Separatrices"
    lane = Lane.ANALYSIS
    needs = (EQUILIBRIA,)
    layer = Layer.SEPARATRICES
    menu = MenuEntry("Separatrices", "3", "The orbits that enter and leave saddles", is_on_toolbar=True)

    def why_not(self, system: System) -> str | None:
        from dynamics.analysis.portrait.separatrices import why_not

        return why_not(system)

    def basis(self, request: Request) -> object:
        return request.plane, request.model.equations  # they are quick enough to move with a slider

    def compute(self, request: Request, control: Control) -> Drawing:
        from dynamics.analysis.portrait.separatrices import separatrices, why_not

        system = System(request.model)
        if why := why_not(system):
            return Drawing(remark=why)
        found = separatrices(system.without_noise, needed_equilibria(request), request.box, control)
        control.check()
        keys = []
        if stable := [separatrix.orbit for separatrix in found if separatrix.stable]:
            keys.append(Key(Lines(orbit_points(request, system, stable), "ink", 2.4), text="stable manifold"))
        if unstable := [separatrix.orbit for separatrix in found if not separatrix.stable]:
            lines = Lines(orbit_points(request, system, unstable), "ink", 2.0, (1, 1))
            keys.append(Key(lines, text="unstable manifold"))
        return Drawing(
            layers=layers_of(keys),
            legend=keys,
            remark=system.caveat("Separatrices") if keys else "No separatrix is in view.",
        )

    def draw(self, context: Context) -> Drawing | None:
        return context.results.latest(self)


SEPARATRICES = Separatrices()

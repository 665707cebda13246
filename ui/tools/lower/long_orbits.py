"""The first starts' orbits, run on for much longer than the time span, for a section to be taken from."""

from dataclasses import replace

from dynamics.solvers.control import Control
from dynamics.solvers.orbit import Orbit
from dynamics.solvers.system import System
from ui.document.document import Document
from ui.jobs.tasks import Lane
from ui.tools.context import Request
from ui.tools.plane.orbits import integration_of
from ui.tools.tool import Tool

MOST_ORBITS = 40
STEPS = 120_000  # for all together: some thousands of returns, and few enough to cut again under a drag
LONGEST = 500  # time spans


class LongOrbits(Tool[list[Orbit]]):
    """Without any noise: a noisy path crosses a level, and peaks, infinitely often."""

    label = "Long orbits"
    lane = Lane.GLOBAL

    def applies(self, document: Document) -> bool:
        return not document.model.equations.is_map

    def key(self, request: Request) -> object:
        return integration_of(request.model, request.screen.starts[:MOST_ORBITS], request.screen.solver)

    def basis(self, request: Request) -> object:
        return self.key(request)

    def compute(self, request: Request, control: Control) -> list[Orbit]:
        from dynamics.solvers.integrate import orbits

        model, starts = request.model, request.screen.starts[:MOST_ORBITS]
        system = System(model).without_noise

        def run(duration: float) -> list[Orbit]:
            found: list[Orbit] = []
            for index, start in enumerate(starts):
                control.report(index / len(starts))
                first = model.start_time if start.time is None else start.time
                own = System(replace(model, start_time=first), system.form)
                found += orbits(
                    own, [own.starts(start.state)], first + duration, request.screen.solver, control.quiet()
                )
            control.check()
            return found

        trial = run(model.duration)
        factor = min(STEPS // max(sum(len(orbit.times) for orbit in trial), 1), LONGEST)
        return run(factor * model.duration) if factor > 1 else trial


LONG_ORBITS = LongOrbits()

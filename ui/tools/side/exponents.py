"""The Lyapunov exponents of the newest orbit. They are measured while their section is open or their layer shown."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from dynamics.language.numerals import show_number, with_error
from dynamics.solvers.control import Control
from dynamics.solvers.system import System
from ui.document import edits
from ui.document.document import Document
from ui.jobs.tasks import Lane
from ui.tools.context import Context, Request
from ui.tools.controls import Toggle
from ui.tools.drawing import position_text
from ui.tools.tool import Depth, Drawing, Heading, Listing, MenuEntry, PlaneTool
from widgets.entry_list import Entry
from widgets.picture import Key

if TYPE_CHECKING:
    from dynamics.analysis.attractors.lyapunov.exponents import Exponents

NO_CHAOS = "Exponents are measured for maps, delays, and flows of three or more dimensions."
HINT = "The largest, of the newest orbit, in the legend"
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def _entry(number: int, value: float, error: float) -> Entry:
    name = f"λ{number}".translate(SUBSCRIPTS)
    shape, meaning = "neutral", "not told from zero"
    if abs(value) > error:
        shape, meaning = ("unstable", "stretches") if value > 0 else ("stable", "shrinks")
    return Entry(shape, "ink", (f"{name} = {with_error(value, error)}", meaning))


def _newest_start(document: Document) -> dict[str, float]:
    starts = document.screen.starts
    return dict(starts[-1].state) if starts else {}


class LyapunovExponents(PlaneTool["Exponents"]):
    label = "Exponents"
    lane = Lane.GLOBAL
    heading = Heading("Lyapunov exponents", is_folded=True)
    layer = "exponent"
    menu = MenuEntry("Lyapunov Exponent", hint=HINT)
    depth = Depth.ANNOTATIONS

    def why_not(self, system: System) -> str | None:
        return system.refusal("Lyapunov exponents") or (None if system.model.may_be_chaotic else NO_CHAOS)

    def applies(self, document: Document) -> bool:
        return document.model.may_be_chaotic

    def key(self, request: Request) -> object:
        return request.dynamics, _newest_start(request.document)

    def basis(self, request: Request) -> object:
        return self.key(request)

    def compute(self, request: Request, control: Control) -> Iterator["Exponents"]:
        from dynamics.analysis.attractors.lyapunov.exponents import exponents

        system = System(request.model)
        return exponents(system, system.starts(_newest_start(request.document)), control)

    def draw(self, context: Context) -> Drawing | None:
        if not self.applies(context.document):
            return Drawing(remark=NO_CHAOS)
        if found := context.results.latest(self):
            value = with_error(found.values[0], found.errors[0])
            return Drawing(legend=[Key(None, text=f"largest Lyapunov exponent {value}")])
        return None

    def plane_menu(self, context: Context) -> list[Toggle]:
        def edit(document: Document, is_shown: bool) -> Document:
            return edits.with_layer(document, self.layer, is_shown)

        is_shown = self.layer in context.screen.layers
        return [Toggle("Lyapunov Exponent", HINT, is_shown, edit)] if self.applies(context.document) else []

    def listing(self, context: Context) -> Listing:
        found, problem = context.results.latest(self), context.results.problem(self)
        if found is None:
            return Listing(remark=problem or "Measuring…")
        pairs = zip(found.values.tolist(), found.errors.tolist(), strict=True)
        entries = [_entry(number, *pair) for number, pair in enumerate(pairs, 1)]
        start, duration = position_text(found.start, 3), show_number(found.duration, 2)
        orbit = f"The orbit from {start} was followed for a span of {duration}."
        return Listing(
            entries, " ".join([*found.words, orbit, problem]).strip(), "chaotic" if found.is_chaotic else ""
        )


EXPONENTS = LyapunovExponents()

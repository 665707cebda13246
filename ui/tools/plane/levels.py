"""Level curves of a typed quantity, or else of the energy."""

from dataclasses import dataclass

import numpy as np

from dynamics.analysis.stability.verdicts import Kind
from dynamics.language.errors import ModelError
from dynamics.language.expression import Expr
from dynamics.solvers.control import Control
from dynamics.solvers.system import System
from ui.document.document import Document
from ui.jobs.tasks import Lane
from ui.tools.context import Context, Request
from ui.tools.controls import Line
from ui.tools.options import Option
from ui.tools.plane.equilibria import EQUILIBRIA, needed_equilibria
from ui.tools.plane.grid import view_grid
from ui.tools.tool import Depth, Drawing, Heading, Listing, MenuEntry, PlaneTool
from widgets.picture import Key, Lines, joined

QUANTITY = Option("level_quantity", "")
LONGEST = 500  # characters
NODES = 200  # along each side
SHARES = np.linspace(0.08, 0.97, 12) ** 1.7  # of the view, below each level
MOST_SADDLES = 6
NOTHING_FOUND = "No energy was found. Type any formula of the variables."


@dataclass(frozen=True, eq=False)
class LevelCurves:
    remark: str
    drawing: Drawing | None = None


def _quantity(system: System, typed: str) -> tuple[Expr | None, str, str]:
    """The formula, its name in the legend, and a sentence about it."""
    from dynamics.analysis.portrait.energy import energy
    from dynamics.analysis.proofs.algebra.writing import formula_text  # it loads flint

    if typed:
        return system.model.formula(typed), typed, ""
    found, caveat = energy(system), system.caveat("Energies")
    if found is None:
        return None, "", f"{NOTHING_FOUND} {caveat}".strip()
    text = formula_text(found.formula)
    if found.is_conserved:
        return (
            found.formula,
            "conserved quantity",
            f"{text} is constant along orbits. {system.caveat('Level curves')}",
        )
    return (
        found.formula,
        "energy",
        f"The energy {text} would be constant but for the terms with the velocity. {caveat}",
    )


def _contours(xs: np.ndarray, ys: np.ndarray, heights: np.ndarray, levels: np.ndarray) -> np.ndarray:
    import contourpy

    generator = contourpy.contour_generator(xs, ys, heights, line_type="ChunkCombinedNan")
    curves = [generator.lines(level)[0][0] for level in np.unique(levels[np.isfinite(levels)]).tolist()]
    return joined([np.asarray(curve) for curve in curves if curve is not None])


class Levels(PlaneTool[LevelCurves]):
    label = "Level curves"
    lane = Lane.ANALYSIS
    needs = (EQUILIBRIA,)
    layer = "levels"
    menu = MenuEntry("Level Curves", hint="Of the energy, or of any quantity that you type")
    heading = Heading("Level curves")
    depth = Depth.CONTOURS
    has_problem_in_legend = False

    def key(self, request: Request) -> object:
        return request.dynamics, request.projection, QUANTITY.of(request.document), request.model.definitions

    def basis(self, request: Request) -> object:
        return request.plane, request.model.equations, QUANTITY.of(request.document)

    def compute(self, request: Request, control: Control) -> LevelCurves:
        system = System(request.model)
        formula, name, remark = _quantity(system, QUANTITY.of(request.document))
        if formula is None:
            return LevelCurves(remark)
        grid = view_grid(system, request.projection, NODES, "Level curves")
        heights = grid.values([grid.flow.in_picture(formula)])[0]
        known = heights[np.isfinite(heights)]
        if not len(known) or not np.ptp(known):
            return LevelCurves("That quantity is constant in this view, or has no value there.")
        levels = np.quantile(known, SHARES)
        saddles = [point.state for point in needed_equilibria(request).everywhere if point.kind is Kind.SADDLE]
        if saddles and len(system.variables) == 2:  # the levels through them divide the kinds of motion
            levels = np.append(levels, system.formula([formula])(*np.array(saddles[:MOST_SADDLES]).T)[0])
        lines = Lines(_contours(grid.xs, grid.ys, heights, levels), "muted", 0.9)
        return LevelCurves(remark.strip(), Drawing(ground=[lines], legend=[Key(lines, text=name)]))

    def draw(self, context: Context) -> Drawing | None:
        found = context.results.latest(self)
        return found.drawing if found else None

    def listing(self, context: Context) -> Listing | None:
        if not self.is_wanted(context.document):
            return None
        found = context.results.latest(self)
        line = Line("Quantity", "Any formula, or else the energy", QUANTITY.of(context.document), _with_quantity)
        return Listing(remark=context.results.problem(self) or (found.remark if found else ""), controls=[line])


def _with_quantity(document: Document, text: str) -> Document:
    if len(text) > LONGEST:
        raise ModelError(f"A quantity has at most {LONGEST} characters.")
    return QUANTITY.set(document, text.strip())


LEVELS = Levels()

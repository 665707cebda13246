"""The list of equilibria, their eigenvalues in the complex plane, and the evidence for the chosen one."""

from typing import TYPE_CHECKING

import numpy as np

from dynamics.analysis.equilibria.continua import Continuum
from dynamics.analysis.equilibria.equilibria import Equilibria, Equilibrium
from dynamics.language.latex import name_text
from dynamics.language.numerals import show_complex, show_number
from ui.tools.drawing import position_text
from ui.tools.plane.equilibria import EQUILIBRIA, LABEL_ROOM, found_equilibria, shape_of, spectrum_text, verdict_of
from ui.tools.plane.framing import gone_to, is_in_view
from ui.tools.side.spectrum import MOST_SPECTRA, spectrum_picture, spectrum_tags
from ui.workspace.workspace import Workspace
from widgets.controls import Section, Text, box, holding, tip
from widgets.entry_list import Entry, EntryList
from widgets.matrix_view import Matrix, MatrixView
from widgets.plot import Plot

if TYPE_CHECKING:
    from dynamics.analysis.attractors.reach import Reach

MOST_VECTORS = 4
LARGEST_SHOWN = 12  # variables, past which a matrix is of no use to the eye


def _evidence(point: Equilibrium, variables: tuple[str, ...], word: str) -> list[Matrix]:
    linear = point.linear
    values = [value for value in point.eigenvalues.tolist() if value.imag >= 0]
    matrices: list[Matrix] = []
    if values:
        matrices.append((word, [[show_complex(value, 6, pair=True)] for value in values]))
    if len(variables) > LARGEST_SHOWN or not linear.is_finite:
        return matrices
    title = "Jacobian, by the present state" if linear.echoes else "Jacobian"
    matrices.append((title, [list(map(show_number, row)) for row in linear.matrix]))
    for echo in linear.echoes[:MOST_VECTORS]:
        name = name_text(variables[echo.variable])
        what = (
            f"{name} delayed by {show_number(echo.delay)}"
            if isinstance(echo.delay, float)
            else f"the memory of {name}"
        )
        matrices.append((f"by {what}", [[show_number(entry)] for entry in echo.column]))
    for value in values[:MOST_VECTORS] if linear.is_smooth else ():
        if np.isfinite(vector := linear.eigenvector(value)).all():
            matrices.append(
                (f"Eigenvector for {show_complex(value, 3)}", [[show_complex(entry)] for entry in vector.tolist()])
            )
    return matrices


def _entry(point: Equilibrium, is_off_screen: bool, reach: "Reach | None") -> Entry:
    heading = f"{position_text(point.state, 3)}  {verdict_of(point)}"
    if reach:
        return Entry(shape_of(point), "muted" if is_off_screen else "ink", (heading, reach.summary))
    if is_off_screen:
        return Entry(
            shape_of(point), "muted", (heading, f"off screen, {spectrum_text(point, 3, LABEL_ROOM)}".strip(", "))
        )
    return Entry(shape_of(point), "ink", (heading, spectrum_text(point, 4)))


def _continuum_entry(continuum: Continuum, has_totals: bool) -> Entry:
    heading = f"a {'curve' if continuum.is_curve else 'region'} of equilibria"
    if has_totals:
        return Entry("square", "muted", (heading, "as the totals vary"))
    return Entry(
        "square", "ink", (heading, f"through {position_text(continuum.points[len(continuum.points) // 2], 3)}")
    )


def _completeness(found: Equilibria) -> str:
    if found.complete:
        return "these are all"
    return "all at this total" if len(found.totals) == 1 else "all at these totals"


def choose_equilibrium(workspace: Workspace, point: Equilibrium | None) -> None:
    """The view goes to one that is off the screen."""
    workspace.set_moment(equilibrium=point)
    if point is not None and not is_in_view(workspace.context, point.state):
        workspace.apply(lambda _: gone_to(workspace.context, point.state))


class EquilibriumPanel(Section):
    def __init__(self, workspace: Workspace) -> None:
        look = workspace.look
        self.list, self.remark, self.reason = EntryList(look, "Equilibria", 5), Text(role="muted"), Text()
        self.spectrum, self.evidence = (
            Plot(look, "Eigenvalues in the complex plane", compact=True),
            MatrixView(look),
        )
        self.spectrum.setFixedHeight(118)
        self.method = Text(role="muted")
        parts = (self.list, self.remark, self.spectrum, self.reason, self.evidence, self.method)
        super().__init__("Equilibria", holding(box("column", *parts)))
        self._workspace = workspace
        self._shown: object = None
        self.list.chosen.connect(self._on_chosen)
        workspace.refreshed.connect(self.refresh)
        workspace.moved.connect(self.refresh)

    def refresh(self) -> None:
        workspace = self._workspace
        if workspace.moment.is_on_stage:  # the stage hides this panel
            return
        found, chosen, equations = (
            found_equilibria(workspace.results),
            workspace.moment.equilibrium,
            workspace.document.model.equations,
        )
        problem, analysis = workspace.results.problem(EQUILIBRIA), workspace.results.latest(EQUILIBRIA)
        assurance, caveat = (analysis.assurance, analysis.caveat) if analysis else ("", "Searching…")
        remark = problem or " ".join(filter(None, (found.note, *found.remarks, caveat)))
        points, context = found.with_singular, workspace.context
        off_screen = [not is_in_view(context, point.state) for point in points]
        if (shown := (points, off_screen, found.continua, remark, assurance, chosen)) == self._shown:
            return
        self._shown = shown
        chosen = chosen if chosen in points else None
        reaches = analysis.reaches if analysis else {}
        entries = [
            _entry(point, is_off, reaches.get(point)) for point, is_off in zip(points, off_screen, strict=True)
        ]
        tags = spectrum_tags(points[:MOST_SPECTRA])
        for index, point in enumerate(points[:MOST_SPECTRA] if len(points) > 1 else ()):
            if len(point.eigenvalues):
                entries[index] = entries[index]._replace(tag=tags[point])
        entries += [_continuum_entry(continuum, bool(found.with_totals)) for continuum in found.continua]
        self.list.show_entries(entries, points.index(chosen) if chosen else None)
        word = "Multipliers" if equations.is_map else "Rightmost roots" if equations.has_past else "Eigenvalues"
        if assurance:
            self.summary.setText(_completeness(found))
        else:  # blank in a drag of a complete list, where other words would flash up at each move
            self.summary.setText(f"with {word.lower()}" if points and caveat else "")
        self.summary.setToolTip(tip(assurance))
        self.remark.say(equations.reworded(remark))
        self.spectrum.setVisible(any(len(point.eigenvalues) for point in ((chosen,) if chosen else points)))
        if points:
            area = self.spectrum.area
            self.spectrum.show_picture(
                spectrum_picture(
                    points,
                    chosen,
                    equations.is_map,
                    max(area.width() / max(area.height(), 1), 1),
                    has_legend=False,
                )
            )
        reason = chosen.reason if chosen else ""
        if chosen and chosen in reaches:
            reason += f" {reaches[chosen].sentence}"
        self.reason.say(equations.reworded(reason))
        self.method.say(assurance if chosen else "")
        matrices = []
        if chosen:
            coordinates = zip(equations.variables, chosen.state, strict=False)
            position = [[f"{name_text(name)} = {show_number(value, 10)}"] for name, value in coordinates]
            matrices = [*_evidence(chosen, equations.variables, word), ("Position", position)]
        self.evidence.show_matrices(matrices)

    def _on_chosen(self, row: int) -> None:
        points = found_equilibria(self._workspace.results).with_singular
        choose_equilibrium(self._workspace, points[row] if 0 <= row < len(points) else None)

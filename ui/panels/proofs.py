"""Formulas and proofs: the chosen equilibrium in symbols, a proof of global attraction, and Dulac's criterion."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QLineEdit, QWidget

from dynamics.analysis.proofs.scope import is_planar_flow
from dynamics.analysis.proofs.typesetting import reading_text
from ui.document import edits
from ui.document.document import CandidateKind
from ui.tools.drawing import position_text
from ui.tools.plane.candidate import CANDIDATE
from ui.tools.plane.equilibria import found_equilibria
from ui.tools.side.attraction import ATTRACTION
from ui.tools.side.dulac import DULAC
from ui.tools.side.formulas import FORMULAS, LIVE_FORMULAS, LiveFormula
from ui.workspace.workspace import Workspace
from widgets.controls import Choice, Section, Text, box, button, holding
from widgets.statement_view import Row, StatementView

NO_FORMULA = "No formula gives this equilibrium: the present values are special, or it is one of very many."


def _copy(workspace: Workspace, latex: str) -> None:
    QGuiApplication.clipboard().setText(latex)
    workspace.noted.emit("The LaTeX is on the clipboard.")


class FormulaPart(QWidget):
    """Of the chosen equilibrium, or while none is, of the likeliest one to be meant."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.title, self.view, self.note = Text(role="heading"), StatementView(workspace.look), Text(role="muted")
        self.copy = button("Copy as LaTeX", self._on_copy, "This equilibrium's formulas and conditions", "link")
        self.setLayout(box("column", self.title, self.view, self.note, box("row", self.copy, None), spacing=4))
        self._workspace = workspace

    def _shown(self) -> LiveFormula | None:
        results = self._workspace.results
        points, live = found_equilibria(results).everywhere, results.latest(LIVE_FORMULAS)
        if not points or not live:
            return None
        likeliest = max(points, key=lambda point: (np.count_nonzero(point.state), point.stability == "stable"))
        chosen = self._workspace.moment.equilibrium
        state = (chosen if chosen in points else likeliest).state
        # Under a slider the formulas' numbers are a moment older than the list.
        nearest = min(live, key=lambda own: np.abs(own.state - state).max())
        return (
            nearest if len(points) == len(live) or (nearest.state == state).all() else LiveFormula(state, None, ())
        )

    def refresh(self) -> None:
        results, shown = self._workspace.results, self._shown()
        formulas = results.latest(FORMULAS)
        is_known = formulas is not None and not formulas.refused
        self.title.say(f"The equilibrium {position_text(shown.state, 3)}" if shown and is_known else "")
        self.view.show_rows(shown.rows if shown else ())
        self.copy.setVisible(bool(shown and shown.formula))
        if formulas is None:
            self.note.say(results.problem(FORMULAS) or "Deriving the formulas…")
        elif formulas.refused:
            self.note.say(
                f"No formulas are derived. {self._workspace.document.model.equations.reworded(formulas.refused)}"
            )
        else:
            self.note.say(NO_FORMULA if shown and not shown.formula else formulas.note)

    def _on_copy(self) -> None:
        from dynamics.analysis.proofs.report import formula_latex

        if (shown := self._shown()) and shown.formula:
            _copy(self._workspace, formula_latex(shown.formula, self._workspace.document.model.equations))


class AttractionPart(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.statement, self.view = Text(), StatementView(workspace.look)
        self.copy = button("Copy as LaTeX", self._on_copy, "The statement and its steps", "link")
        self.steps = Section(
            "Steps", holding(box("column", self.view, box("row", self.copy, None))), is_open=False
        )
        self.setLayout(box("column", Text("Global attraction", "heading"), self.statement, self.steps, spacing=4))
        self._workspace = workspace
        self.steps.toggled.connect(self.refresh)

    def refresh(self) -> None:
        results = self._workspace.results
        written = results.latest(ATTRACTION)
        words = reading_text(written.proof.statement) if written else results.problem(ATTRACTION)
        self.statement.say(self._workspace.document.model.equations.reworded(words or "Seeking a proof…"))
        self.steps.setVisible(bool(written and written.rows))
        rows: Sequence[Row] = written.rows if written and self.steps.is_open else ()
        self.view.show_rows(rows)

    def _on_copy(self) -> None:
        from dynamics.analysis.proofs.report import proof_latex

        if written := self._workspace.results.latest(ATTRACTION):
            _copy(self._workspace, proof_latex(written.proof, self._workspace.document.model.equations))


class ProofPanel(Section):
    """Each part is absent for the models that it is not about, and so is the section if they all are."""

    def __init__(self, workspace: Workspace) -> None:
        self.formulas, self.attraction = FormulaPart(workspace), AttractionPart(workspace)
        self.found, self.verdict = Text(), Text()
        self.kind, self.candidate = (
            Choice("Kind of candidate"),
            QLineEdit(placeholderText="your own, such as x^2 + y^2"),
        )
        self.candidate.setAccessibleName("Candidate function")
        heading = Text("Closed orbits", "heading")
        self.planar = holding(
            box("column", heading, self.found, self.kind, self.candidate, self.verdict, spacing=4)
        )
        body = box("column", self.formulas, self.attraction, self.planar, spacing=10)
        super().__init__("Formulas and proofs", holding(body), is_open=False)
        self._workspace = workspace
        self._shown = ""
        self.toggled.connect(self._on_opened)
        self.kind.chosen.connect(self._on_candidate)
        self.candidate.editingFinished.connect(self._on_candidate)
        workspace.refreshed.connect(self.refresh)
        workspace.moved.connect(self._on_moved)

    def _on_opened(self, is_open: bool) -> None:
        for tool in (LIVE_FORMULAS, ATTRACTION, DULAC):
            self._workspace.set_opened(tool, is_open)
        self.refresh()

    def _on_moved(self) -> None:
        if self.is_open and self.formulas.isVisible():
            self.formulas.refresh()

    def refresh(self) -> None:
        document = self._workspace.document
        equations, screen = document.model.equations, document.screen
        is_rational = FORMULAS.applies(document)
        is_planar = is_planar_flow(equations) or bool(screen.candidate)
        self.setVisible(is_rational or is_planar)
        if screen.candidate != self._shown:
            self._shown = screen.candidate
            self.candidate.setText(screen.candidate)
            self.candidate.setCursorPosition(0)
            self.heading.setChecked(self.is_open or bool(screen.candidate))
        if not self.is_open:
            return
        self.planar.setVisible(is_planar)
        for part in (self.formulas, self.attraction):
            part.setVisible(is_rational)
            part.refresh()
        self._refresh_planar()

    def _refresh_planar(self) -> None:
        results, screen = self._workspace.results, self._workspace.document.screen
        kinds = [(kind.value, f"Try a {kind.title()} function") for kind in CandidateKind]
        self.kind.offer(kinds, screen.candidate_kind.value)
        written, dulac = results.latest(ATTRACTION), results.latest(DULAC)
        if written and written.proof.state is not None and not (dulac and dulac.function):
            self.found.say("By the proof above there is no closed orbit among those starts.")
        else:
            self.found.say(
                dulac.statement if dulac else results.problem(DULAC) or "Searching for a Dulac function…"
            )
        verdict, problem = results.latest(CANDIDATE), results.problem(CANDIDATE)
        if problem:
            self.verdict.say(problem, "bad")
        elif verdict:
            self.verdict.say(verdict.statement, "")
        else:
            self.verdict.say("Checking…" if screen.candidate else "", "")

    def _on_candidate(self) -> None:
        kind = CandidateKind(self.kind.currentData() or CandidateKind.LYAPUNOV)
        self._workspace.apply(edits.on_screen, candidate=self.candidate.text().strip(), candidate_kind=kind)

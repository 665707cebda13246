"""The model's theorems, each with its conditions at the present values; the user's claims; and their tests."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from dynamics.analysis.proofs.theorems import Report, show_comparison
from dynamics.language.equations import Equations
from dynamics.language.latex import formula_latex
from dynamics.language.model import Model, Theorem
from dynamics.solvers.control import Control
from dynamics.solvers.system import System
from ui.document import claim_edits
from ui.document.claim_edits import MOST_THEOREMS
from ui.jobs.tasks import Lane
from ui.tools.plane.equilibria import EQUILIBRIA
from ui.workspace.workspace import Workspace
from widgets.claim_form import Claim, ClaimForm
from widgets.controls import Section, Text, box, button, holding
from widgets.theorem_cards import Card, TheoremCards

if TYPE_CHECKING:
    from dynamics.analysis.proofs.counterexamples.results import Refutation

_AGREEMENT = {True: ("Agrees", "good"), False: ("Disagrees", "bad"), None: ("Not checked", "muted")}


def theorem_card(report: Report, equations: Equations) -> Card:
    conditions = tuple(
        (formula_latex(syntax, equations), show_comparison(left, syntax.text, right, holds), holds)
        for syntax, left, right, holds in report.conditions
    )
    opening, tone = _AGREEMENT[report.agrees]
    finding = f"{opening}: {report.finding}." if report.holds else ""
    theorem = report.theorem
    return Card(theorem.name, report.holds, conditions, theorem.says, finding, tone, theorem.note)


def _refutation(model: Model, theorem: Theorem, control: Control) -> "Refutation":
    from dynamics.analysis.proofs.counterexamples.search import refute_theorem

    return refute_theorem(System(model), theorem, control)


class TheoremPanel(Section):
    """For a model with no theorems it is folded, and only offers to add a claim."""

    def __init__(self, workspace: Workspace) -> None:
        self.cards, self.problem = TheoremCards(workspace.look), Text(role="bad")
        self.add = button("Add claim…", self._ask, "State a theorem of your own", "link")
        self.refute = button(
            "", self._refute_all, "Search for parameters that meet the conditions and defy the claim", "link"
        )
        body = box("column", self.problem, self.cards, box("row", self.add, None, self.refute), spacing=3)
        super().__init__("Theorems", holding(body))
        self._workspace = workspace
        self._shown: object = None
        self._had_theorems = True
        self.form: ClaimForm | None = None
        self._searched: object = None  # what the refutations are about
        self._refutations: dict[Theorem, Refutation] = {}
        self.hide()
        workspace.refreshed.connect(self.refresh)
        self.toggled.connect(self.refresh)
        self.cards.loaded.connect(self._on_loaded)
        self.cards.removed.connect(self._on_removed)

    def _ask(self) -> None:
        if self.form is None:
            self.form = ClaimForm(self, claim_edits.VERBS, self._add_claim)
        equations = self._workspace.document.model.equations
        self.form.ask(equations.variables, equations.parameters)

    def _add_claim(self, claim: Claim) -> None:
        self._workspace.set_document(claim_edits.with_claim(self._workspace.document, *claim))

    def _on_removed(self, index: int) -> None:
        self._workspace.apply(claim_edits.without_theorem, index)

    def _on_loaded(self, index: int) -> None:
        theorems = self._workspace.document.model.theorems[index : index + 1]
        if theorems and (refutation := self._refutations.get(theorems[0])) and refutation.counterexample:
            self._workspace.apply(claim_edits.at_counterexample, refutation.counterexample)

    def _refute_all(self) -> None:
        """Those that have not been tried yet; once all have, all again from the present values."""
        model = self._workspace.document.model
        theorems = model.theorems[:MOST_THEOREMS]
        self._refute(model, [own for own in theorems if own not in self._refutations] or theorems)

    def _refute(self, model: Model, theorems: Sequence[Theorem]) -> None:
        if theorems:
            run, then = partial(_refutation, model, theorems[0]), partial(self._on_refuted, model, theorems[1:])
            self._workspace.jobs.run_once(self, Lane.ONE_OFF, f"Testing {theorems[0].name}", run, then)

    def _on_refuted(self, model: Model, waiting: Sequence[Theorem], refutation: "Refutation") -> None:
        self._refutations[refutation.theorem], self._shown = refutation, None
        self.refresh()
        self._refute(model, waiting)

    def _tested(self, card: Card, theorem: Theorem) -> Card:
        refutation = self._refutations.get(theorem)
        return card._replace(
            search=refutation.statement if refutation else "",
            has_counterexample=bool(refutation and refutation.counterexample),
            is_own=claim_edits.is_own(theorem, self._workspace.document.model),
        )

    def _follow_model(self, model: Model) -> None:
        if (searched := (model.equations, model.nonnegative, model.definitions)) != self._searched:
            self._searched, self._refutations = searched, {}
            self._workspace.jobs.drop(self)
        if bool(model.theorems) != self._had_theorems:
            self._had_theorems = bool(model.theorems)
            self.heading.setChecked(self._had_theorems)
        self.refute.setText(f"Try to break {'it' if len(model.theorems) == 1 else 'all'}")
        self.refute.setVisible(bool(model.theorems))

    def refresh(self) -> None:
        if self._workspace.moment.is_on_stage:  # the stage hides this panel
            return
        model, analysis = self._workspace.document.model, self._workspace.results.latest(EQUILIBRIA)
        self._follow_model(model)
        equations = model.equations
        is_checkable = not (equations.depends_on_time or equations.has_events or equations.has_noise)
        self.setVisible(bool(model.theorems) or (bool(equations.parameters) and is_checkable))
        if analysis is None:
            self.cards.hide()
        if analysis is None or (self._shown is analysis and self.is_open):
            return
        self.cards.show()
        reports = analysis.theorems[:MOST_THEOREMS]
        holding_now, contrary = (
            sum(report.holds for report in reports),
            sum(report.agrees is False for report in reports),
        )
        summary = f"{contrary} contradicted" if contrary else f"{holding_now} of {len(reports)} apply"
        self.summary.say(summary if reports else "", "bad" if contrary else "muted")
        self.problem.say(analysis.problem)
        self._shown = analysis if self.is_open else None
        if self.is_open:
            self.cards.show_cards([self._tested(theorem_card(own, equations), own.theorem) for own in reports])

"""A card for each theorem: its conditions with live numbers, and whether the computation agrees."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import QFrame, QWidget

from widgets.controls import Text, box, button, tip
from widgets.formula_view import FormulaView
from widgets.look import Look

SPARE = 2  # heights of a line, by which a condition's numbers may shrink before their room does


class Card(NamedTuple):
    """Each condition is (LaTeX, its numbers, whether it holds). `tone` is the finding's role: good, bad or muted.

    `search` is what a search for a counterexample found. A card that `is_own` is the user's, and can be removed.
    """

    name: str
    holds: bool
    conditions: tuple[tuple[str, str, bool], ...]
    says: str
    finding: str
    tone: str
    note: str
    search: str = ""
    has_counterexample: bool = False
    is_own: bool = False


class _Numbers(Text):
    """It changes in each frame of a drag. With a fixed size, that does not lay out the whole panel again."""

    def __init__(self) -> None:
        super().__init__(wraps=False)
        self.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)

    def say(self, text: str, role: str | None = None) -> None:
        super().say(text, role)
        self._fit()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self._fit()

    def _fit(self) -> None:
        metrics = self.fontMetrics()
        needed, height = metrics.horizontalAdvance(self.text()) + 2, metrics.height()
        if not needed <= self.minimumWidth() <= needed + SPARE * height or self.minimumHeight() != height:
            self.setFixedSize(needed, height)


class _CardView(QFrame):
    def __init__(self, look: Look, card: Card) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.card: Card | None = None
        self.status = Text(wraps=False)
        self.says, self.finding, self.note = Text(), Text(), Text(role="muted")
        self.search, self.remove = Text(), button("×", hint="Remove this claim")
        self.load = button(
            "Show the counterexample", hint="Go to those values, with an orbit that shows it", role="link"
        )
        heading = box("row", Text(card.name, "heading"), self.status, self.remove)
        heading.setStretch(0, 1)
        layout = box("column", heading, margin=7, spacing=3)
        self._numbers = []
        for latex, _, _ in card.conditions:
            formula = FormulaView(look, 15, "Condition")
            formula.show_lines([[latex]])
            self._numbers.append(_Numbers())
            row = box("row", formula, self._numbers[-1], spacing=8)
            row.setStretch(0, 1)
            layout.addLayout(row)
        for text in (self.says, self.finding, self.note, self.search):
            layout.addWidget(text)
        layout.addWidget(self.load, alignment=Qt.AlignmentFlag.AlignLeft)
        self.setLayout(layout)

    def show_card(self, card: Card, always_says: bool) -> None:
        if card == self.card:
            return
        self.card = card
        self.status.say("applies" if card.holds else "does not apply", "good" if card.holds else "muted")
        for label, (_, numbers, holds) in zip(self._numbers, card.conditions, strict=True):
            label.say(numbers, "good" if holds else "muted")
        unmet = f"If it applied: {card.says}" if always_says or card.is_own or card.search else ""
        self.says.say(card.says if card.holds else unmet)
        self.finding.say(card.finding, card.tone)
        self.note.say(card.note if card.holds else "")
        self.search.say(card.search, "bad" if card.has_counterexample else "muted")
        self.load.setVisible(card.has_counterexample)
        self.remove.setVisible(card.is_own)
        self.setToolTip(tip(f"If its conditions hold: {card.says}\n{card.note}".strip()))


def _urgency(entry: tuple[Card, _CardView]) -> tuple[bool, bool, bool]:
    """The user's own claims come first, then contradicted theorems, then those that apply."""
    card = entry[0]
    return not card.is_own, card.tone != "bad" and not card.has_counterexample, not card.holds


class TheoremCards(QWidget):
    """With `always_says`, a theorem's conclusion is shown even while its conditions fail."""

    loaded, removed = Signal(int), Signal(int)  # with the card's index

    def __init__(self, look: Look, always_says: bool = False) -> None:
        super().__init__()
        self._look, self._always_says = look, always_says
        self._outline: object = None
        self.views: list[_CardView] = []
        self._layout = box("column", spacing=5)
        self.setLayout(self._layout)

    def _on_clicked(self) -> None:
        for index, view in enumerate(self.views):
            if self.sender() in (view.load, view.remove):
                (self.loaded if self.sender() is view.load else self.removed).emit(index)
                return

    def show_cards(self, cards: Sequence[Card]) -> None:
        outline = [(card.name, [latex for latex, _, _ in card.conditions]) for card in cards]
        if outline != self._outline:
            self._outline = outline
            for view in self.views:
                view.hide()
                view.deleteLater()
            self.views = [_CardView(self._look, card) for card in cards]
            for view in self.views:
                self._layout.addWidget(view)
                view.load.clicked.connect(self._on_clicked)
                view.remove.clicked.connect(self._on_clicked)
        for view, card in zip(self.views, cards, strict=True):
            view.show_card(card, self._always_says)
        for place, view in enumerate(
            view for _, view in sorted(zip(cards, self.views, strict=True), key=_urgency)
        ):
            if self._layout.indexOf(view) != place:
                self._layout.insertWidget(place, view)

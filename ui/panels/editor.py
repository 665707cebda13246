"""Editing the model. The portrait follows the typing, and stays as it was while the text has a mistake."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPushButton, QWidget

from dynamics.language.equations import Equations
from dynamics.language.errors import ModelError
from dynamics.language.letter_e import as_typed
from dynamics.language.model import Parameter
from ui.document import edits, model_edits
from ui.document.typed_edits import Typing
from ui.jobs.tasks import Lane
from ui.panels.offers import with_nonnegative
from ui.workspace.workspace import ByKeys, Workspace
from widgets.controls import Text, box, button, tip
from widgets.equation_editor import EquationText, RemarkList, VariableTable

if TYPE_CHECKING:
    from dynamics.language.typed.reading import Reading

PAUSE = 140  # milliseconds after a key, so that half-typed names do not flash up as sliders
MOST_SPARE = 100  # parameters that are remembered after their names have left the text
REMINDER = (
    "Write x' = r*x*(1 - x), x'' + x = 0, a delay x(t - tau) or a map x(n+1) = …, or paste LaTeX or code. "
    "A new name becomes a slider; r = 2 and x(0) = 1 give values."
)


def _read(text: str, valued: list[str], edited: Equations) -> "Reading | ModelError":
    from dynamics.language.typed.reading import read_typed

    try:
        return read_typed(text, valued, edited)
    except ModelError as error:
        return error


class EditorPanel(QWidget):
    finished = Signal()
    help_wanted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._shown = ""  # the document's equations, as far as this editor knows
        self._accepted = ""  # the text that stands for them here
        self._typing = Typing(workspace.document.model.equations)
        self._spare: dict[str, Parameter] = {}
        self.name = QLineEdit(placeholderText="A name for this model", maxLength=200)
        self.name.setAccessibleName("Name of the model")
        self.text, self.problem, self.table = EquationText(workspace.look), Text(role="bad"), VariableTable()
        self.remarks, self._reminder = RemarkList(), Text(REMINDER, "muted")
        self.text.setFixedHeight(120)
        self.nonnegative = QCheckBox("No variable can be negative")
        self.nonnegative.setToolTip(tip("For populations: stability is judged among nonnegative states only."))
        self.done = QPushButton("Done")
        self.done.clicked.connect(self._on_done)
        self.done.setProperty("role", "primary")
        top = box(
            "row", self.name, button("Syntax", self.help_wanted.emit, "How to write equations", "link"), self.done
        )
        self.setLayout(
            box("column", top, self.text, self.problem, self.remarks, self._reminder, self.table, self.nonnegative)
        )
        self._pause = QTimer(self, singleShot=True, interval=PAUSE)
        self._pause.timeout.connect(self._parse)
        self.text.textChanged.connect(self._pause.start)
        self.remarks.kept.connect(self._on_kept)
        self.name.textEdited.connect(self._on_name)
        self.table.entered.connect(self._on_entry)
        self.nonnegative.clicked.connect(self._on_nonnegative)
        workspace.changed.connect(self._refresh)
        self._refresh()

    @property
    def is_pending(self) -> bool:
        return self._pause.isActive()

    def has_draft(self) -> bool:
        """Whether typed text is not in the document, for a mistake or for lack of time."""
        return self.text.toPlainText().strip() != self._accepted.strip()

    def drop_draft(self) -> None:
        self._pause.stop()
        self._workspace.jobs.drop(self)
        equations = self._workspace.document.model.equations
        self._typing, self._accepted = Typing(equations), as_typed(equations)
        self.text.show_text(self._accepted.rstrip("\n"))
        self.problem.say("")
        self._show_remarks([])

    def _show_remarks(self, remarks: list[tuple[str, str]]) -> None:
        self.remarks.show_remarks(remarks)
        self._reminder.setVisible(not remarks)

    def _on_done(self) -> None:
        """The values in the text now belong to the sliders, so next time it is shown without them, translated."""
        if not self.has_draft() and self._accepted.strip() != self._shown.strip():
            self.drop_draft()
        self.finished.emit()

    def _on_kept(self, name: str) -> None:
        self._typing.kept_whole.add(name)
        self._parse()

    def _refresh(self) -> None:
        model = self._workspace.document.model
        if model.equations.text != self._shown:  # by undo, or another model
            self._shown = model.equations.text
            self.drop_draft()
        if self.name.text() != model.name:
            self.name.setText(model.name)
            self.name.setCursorPosition(0)
        self.table.show_variables(model.variables, model.equations.has_past)
        self.nonnegative.setChecked(model.nonnegative)

    def _parse(self) -> None:
        text, typing = self.text.toPlainText(), self._typing
        valued = typing.valued(self._workspace.document.model)
        adopt = partial(self._adopt, text)
        self._workspace.jobs.run_once(self, Lane.UPKEEP, "", lambda _: _read(text, valued, typing.edited), adopt)

    def _adopt(self, text: str, outcome: "Reading | ModelError") -> None:
        workspace = self._workspace
        old = workspace.document
        try:
            if isinstance(outcome, ModelError):
                raise outcome
            new = self._typing.applied(old, outcome, self._spare)
        except ModelError as error:
            self.problem.say(f"Line {error.place.line}: {error.message}" if error.place else error.message)
            self.text.underline(error.place)
            self.remarks.show_remarks([])
            return
        self.problem.say("")
        self.text.underline(None)
        self._spare = dict(list((self._spare | {p.name: p for p in old.model.parameters}).items())[-MOST_SPARE:])
        self._show_remarks([(remark.text, remark.name) for remark in outcome.remarks])
        is_another_system = outcome.equations.variables != old.model.equations.variables
        starts_out_of_view = any(
            isinstance(own.start, float)
            and own not in old.model.variables
            and not own.low <= own.start <= own.high
            for own in new.model.variables
        )
        self._shown, self._accepted = outcome.equations.text, text
        if (is_another_system or starts_out_of_view) and new.screen.view is None:
            new = edits.with_ranges_to_choose(new, span_too=is_another_system)
        workspace.set_document(new, ByKeys("equations"))

    def _on_name(self, name: str) -> None:
        self._workspace.apply(edits.in_model, name=name, gesture=ByKeys("name"))

    def _on_entry(self, name: str, key: str, text: str) -> None:
        if self._workspace.apply(model_edits.with_variable_entry, name, key, text):
            self._refresh()  # the document has not changed if a refused entry was put back as it was
        else:
            self.table.mark_refused(name, key, self._workspace.look.style.colour("bad"))

    def _on_nonnegative(self, is_on: bool) -> None:
        self._workspace.apply(with_nonnegative, is_on)

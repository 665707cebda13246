"""The status bar: the pointer's coordinates, why an orbit ended, and progress with a way to cancel."""

from collections.abc import Sequence

from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from ui.tools.plane.orbits import ORBITS
from ui.workspace.workspace import Workspace
from widgets.controls import Text, button, tip


class StatusPanel(QStatusBar):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(sizeGripEnabled=False)
        self._workspace = workspace
        self.pointer, self.remark, self.doing = (Text(role="muted", wraps=False) for _ in range(3))
        self.pointer.setMinimumWidth(190)
        self.pointer.setIndent(8)
        self.remark.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setMaximumWidth(110)
        self.progress.setAccessibleName("Progress")
        self.cancel = button("Cancel", workspace.jobs.cancel, "Stop what is being computed (Esc)", "link")
        self.setFixedHeight(self.cancel.sizeHint().height() + 2)
        self.folders = [button(""), button("")]
        self.addWidget(self.folders[0])
        self.addWidget(self.pointer)
        self.addWidget(self.remark, 1)
        for widget in (self.doing, self.progress, self.cancel, self.folders[1]):
            self.addPermanentWidget(widget)
        workspace.jobs.progressed.connect(self._show_progress)
        workspace.refreshed.connect(self._show_endings)
        self._show_progress()

    def show_folded(self, folded: Sequence[bool]) -> None:
        """The buttons in the corners point the way that each side panel would move."""
        for side, (folder, is_folded) in enumerate(zip(self.folders, folded, strict=True)):
            hint = f"{'Bring back' if is_folded else 'Fold away'} the {('left', 'right')[side]} panel"
            folder.setText("«" if is_folded == bool(side) else "»")
            folder.setToolTip(tip(f"{hint} ({'[]'[side]})"))
            folder.setAccessibleName(hint)

    def _show_progress(self) -> None:
        slow = self._workspace.jobs.noticeable
        for widget in (self.doing, self.progress, self.cancel):
            widget.setVisible(bool(slow))
        if slow:
            self.doing.setText(f"{slow[0].task.label}…")
            self.progress.setMaximum(100 if slow[0].control.fraction else 0)
            self.progress.setValue(round(100 * slow[0].control.fraction))

    def _show_endings(self) -> None:
        if self.isHidden():
            return
        curves = self._workspace.results.latest(ORBITS)
        remarks = [
            remark for orbit in (curves.runs.orbits if curves else ()) if (remark := orbit.stopped or orbit.note)
        ]
        text = remarks[-1] if remarks else ""
        if len(remarks) > 1:
            text += f" ({len(remarks) - 1} more under Orbits.)"
        text = self._workspace.document.model.equations.reworded(text)
        self.remark.say(text, "bad")
        self.remark.setToolTip(tip(text))

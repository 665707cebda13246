"""What the menus' entries do, where that takes several parts of the window."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtGui import QScreen
from PySide6.QtWidgets import QMessageBox

from dynamics.language.errors import ModelError
from dynamics.solvers.problem import Settings
from ui.document import catalogue, edits
from ui.document.document import Layer
from ui.tools.tool import PlaneTool, TabTool
from ui.window.parts import WindowParts
from widgets.forms import SolverForm
from widgets.help_view import HelpView


class Controller(QObject):
    def __init__(self, window: WindowParts) -> None:
        super().__init__(window)
        self._window = window
        self.help: HelpView | None = None
        self.solver: SolverForm | None = None

    def new_model(self) -> None:
        if self._window.files.switch_to(catalogue.blank_document()):
            self.edit_equations()
            self._window.model.editor.text.selectAll()

    def edit_equations(self) -> None:
        self._window.arrangement.set_presenting(False)
        self._window.model.open_editor()

    def open_lecture(self, name: str) -> None:
        if self._window.files.may_drop():
            self._window.files.begin(catalogue.lecture(name))
            self._window.presenter.go_to(0)
            self._window.notice("Press F5 to present, and Page Down to step on.")

    def present_on(self, display: QScreen) -> None:
        self._window.arrangement.display = display
        self._window.arrangement.set_presenting(False)
        self._window.arrangement.set_presenting(True)

    def step_forward(self) -> None:
        self._window.arrangement.blank.hide()
        self._window.presenter.forward()

    def step_back(self) -> None:
        self._window.arrangement.blank.hide()
        self._window.presenter.back()

    def undo(self) -> None:
        self._window.motion.stop()
        self._window.workspace.undo()

    def redo(self) -> None:
        self._window.motion.stop()
        self._window.workspace.redo()

    def show_layer(self, tool: PlaneTool[Any], is_shown: bool) -> None:
        layer = tool.layer
        self._window.workspace.set_moment(hidden=self._window.workspace.moment.hidden - {layer})
        self._window.workspace.apply(tool.with_shown, is_shown)
        if layer == Layer.PARTICLES and is_shown and not self._window.motion.is_enabled:
            self._window.banner.tell("Particles drift only while Motion is on, in the View menu.")

    def show_tab(self, tool: TabTool[Any]) -> None:
        self._window.workspace.apply(edits.on_screen, tab=tool.tab, enlarged=tool.is_enlarged)

    def set_motion(self, is_on: bool) -> None:
        self._window.preferences.setValue("motion", "on" if is_on else "off")
        self._window.motion.set_enabled(is_on)

    def play_or_reveal(self) -> None:
        if self._window.plane.has_guess:
            self._window.plane.reveal()
        else:
            self._window.motion.toggle()

    def escape(self) -> None:
        if self._window.plane.plot.traces:
            self._window.plane.set_predicting(False)
        elif self._window.arrangement.is_presenting:
            self._window.arrangement.set_presenting(False)
        else:
            self._window.workspace.jobs.cancel()
            self._window.exports.cancel()
            self._window.motion.stop()
            self._window.banner.dismiss()
            self._window.plane.plot.setFocus()

    def open_solver(self) -> None:
        if self.solver is None:
            self.solver = SolverForm(self._window)
            self.solver.changed.connect(self._on_solver)
        self.solver.show_settings(self._window.workspace.document.screen.solver)
        self.solver.show()

    def _on_solver(self, settings: Settings) -> None:
        from dynamics.solvers.integrate import check_settings

        assert self.solver is not None
        try:
            check_settings(settings)
        except ModelError as error:
            self.solver.problem.say(error.message)
        else:
            self._window.workspace.apply(edits.on_screen, solver=settings)

    def open_help(self, page: str, shortcuts: Callable[[], dict[str, list[tuple[str, str]]]]) -> None:
        self.help = self.help or HelpView(self._window, catalogue.manual(), shortcuts())
        self.help.open_page(page)

    def about(self) -> None:
        from importlib import metadata

        try:
            version = metadata.version("isocline")
        except metadata.PackageNotFoundError:
            version = ""
        licences = (
            "It is free software under the MIT licence, and uses Qt through PySide6 under the LGPL, version 3."
        )
        QMessageBox.about(
            self._window, "About Isocline", f"Isocline {version}\nA phase-plane explorer.\n\n{licences}"
        )

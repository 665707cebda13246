"""Choosing the plane's axes: the bar above it, and its menu, which also works on the stage."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from dynamics.language.latex import name_text
from ui.document import edits
from ui.document.document import Document
from ui.panels.control_row import ControlRow
from ui.panels.offers import with_periods
from ui.tools.context import Context
from ui.tools.controls import Input, Link, Select, Toggle, Words
from ui.tools.plane.box_frame import BOX
from ui.tools.plane.framing import fitted, with_logarithm
from ui.tools.plane.orbits import series_names
from ui.tools.projections import Box, Polar, plane_names, third_name
from ui.tools.projections.box import THIRD_VARIABLE
from ui.tools.registry import PLANE_TOOLS, TOOLS
from ui.workspace.workspace import Workspace
from widgets.controls import box


def _with_axis(side: int, document: Document, name: str) -> Document:
    across, up = plane_names(document.model)
    return edits.with_axis(document, (across, up), side, name)


class AxisBar(QWidget):
    """For three variables or more."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self.controls = workspace, ControlRow(workspace)
        layout = box("row", None, self.controls)
        layout.setContentsMargins(3, 3, 10, 3)
        self.setLayout(layout)
        self.hide()
        workspace.refreshed.connect(self.refresh)

    def refresh(self) -> None:
        context = self._workspace.context
        self.setVisible(BOX.applies(context.document) and not context.moment.is_on_stage)
        if self.isHidden():
            return
        across, up = plane_names(context.model)
        options = [(name, name_text(name)) for name in context.model.equations.variables]
        controls: list[Input] = [
            Select("Variable up", options, up, partial(_with_axis, 1)),
            Words("against"),
            Select("Variable across", options, across, partial(_with_axis, 0)),
        ]
        is_box = isinstance(context.projection, Box)
        if is_box:
            others = [(name, text) for name, text in options if name not in (across, up)]
            controls += [
                Words("and"),
                Select("Third variable", others, third_name(context.document), THIRD_VARIABLE.set),
            ]
        controls.append(
            Toggle("3D", "Three variables, in a box that turns under the mouse", is_box, BOX.with_shown)
        )
        self.controls.show_controls(controls)


def _logarithm(context: Context, name: str, _: Document, is_on: bool) -> Document:
    return with_logarithm(context, name, is_on)


def logarithm_toggles(context: Context, names: tuple[str, ...]) -> list[Toggle]:
    """For these variables or helpers, and for time."""
    model, projection = context.model, context.projection
    angles = [variable.name for variable, period in zip(model.variables, model.periods, strict=True) if period]
    scalable = [name for name in dict.fromkeys((*names, model.equations.scope.time)) if name not in angles]
    if isinstance(projection, Polar):
        scalable = [name for name in scalable if name not in projection.shown or name in projection.logarithmic]
    return [
        Toggle(
            f"Logarithmic {name_text(name)}",
            "",
            name in projection.logarithmic,
            partial(_logarithm, context, name),
        )
        for name in scalable
    ]


class EditMenu(QMenu):
    """It is filled as it opens, with a group of entries for each list that `groups` gives."""

    def __init__(
        self, workspace: Workspace, parent: QWidget, groups: Callable[[Context], list[list[Toggle | Link]]]
    ) -> None:
        super().__init__(parent)
        self._workspace, self._groups = workspace, groups
        self.aboutToShow.connect(self.fill)
        self.triggered.connect(self._on_triggered)

    def _entries(self) -> list[Toggle | Link]:
        return [entry for group in self._groups(self._workspace.context) for entry in group]

    def fill(self) -> None:
        self.clear()
        for group in self._groups(self._workspace.context):
            self.addSeparator()  # Qt leaves out one that is first, or follows another
            for entry in group:
                action = self.addAction(entry.name.replace("&", "&&"))
                action.setData(entry.name)
                action.setCheckable(isinstance(entry, Toggle))
                action.setChecked(isinstance(entry, Toggle) and entry.is_on)

    def _on_triggered(self, action: QAction) -> None:
        """The entries are asked for again, since a parameter may have played on while the menu was open."""
        entry = next((entry for entry in self._entries() if entry.name == action.data()), None)
        if isinstance(entry, Toggle):
            self._workspace.apply(entry.edit, action.isChecked())
        elif entry is not None:
            self._workspace.apply(entry.edit)


def axis_groups(context: Context) -> list[list[Toggle | Link]]:
    forms: list[Toggle | Link] = [
        Toggle(tool.menu.text, "", tool.layer in context.screen.layers, tool.with_shown)
        for tool in PLANE_TOOLS
        if tool.changes_axes and tool.menu and tool.applies(context.document)
    ]
    names = (*context.projection.shown, *series_names(context.document))
    if angles := [variable.name for variable in context.model.variables if variable.period is not None]:
        forms.append(Link("Unwrap the Angles", "", partial(with_periods, dict.fromkeys(angles))))
    return [forms, [*logarithm_toggles(context, names)]]


def _plane_groups(context: Context) -> list[list[Toggle | Link]]:
    views: list[Toggle | Link] = [
        Link("Fit the View", "", lambda _: fitted(context)),
        Link("Restore the View", "", partial(edits.on_screen, view=None)),
    ]
    return [views, *axis_groups(context), *([*tool.plane_menu(context)] for tool in TOOLS)]


class AxesMenu(EditMenu):
    """For a right-click in the plane."""

    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(workspace, parent, _plane_groups)

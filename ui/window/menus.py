"""Every action with its shortcut, in menus and on the toolbar."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QActionGroup, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QMenu, QToolBar

from dynamics.language.latex import name_text
from ui.document import catalogue, edits
from ui.panels.axes import EditMenu, axis_groups
from ui.tools.plane.orbits import ORBITS
from ui.tools.registry import PLANE_TOOLS, TABS
from ui.window.appearance import THEMES
from ui.window.controller import Controller
from ui.window.listing_menu import ListingMenu
from ui.window.parts import WindowParts
from widgets.controls import action_button, tip

Standard = QKeySequence.StandardKey
Keys = str | Standard
MOST_RECENT = 10
ZOOM_STEP = 1.5
_LAYER_TOOLS = {tool.menu: tool for tool in PLANE_TOOLS if tool.menu}
_LAYER_ENTRIES = sorted(_LAYER_TOOLS, key=lambda entry: (not entry.shortcut, entry.shortcut))
MOUSE = (
    ("Click", "Launch an orbit, or choose an equilibrium"),
    ("Shift-click", "Launch an orbit that also runs backward"),
    ("Drag a start", "Move it"),
    ("Right-click a start", "Delete it"),
    ("Drag, arrow keys", "Pan, or turn the box of three variables"),
    ("Double-click", "Fit the view"),
    ("Right-click", "Logarithmic axes, three dimensions, sections"),
    ("Wheel, pinch", "Zoom"),
    ("Enter", "Launch an orbit from the middle of the plane"),
)


class Menus(QObject):
    """`actions` are keyed by their text without ampersands or dots."""

    def __init__(self, window: WindowParts, controller: Controller) -> None:
        super().__init__(window)
        self._window, self._workspace, self._controller = window, window.workspace, controller
        self.actions: dict[str, QAction] = {}
        self._slots: dict[QAction, Callable[..., object]] = {}
        self._folders: list[QAction] = []
        self._shown: object = None
        self._hinted: object = None
        self.menus = {
            name: window.menuBar().addMenu(f"&{name}")
            for name in ("File", "Edit", "Orbits", "View", "Present", "Lectures", "Help")
        }
        for build in (self._file, self._edit, self._orbits, self._view, self._present, self._help):
            build()
        self._toolbar()
        for signal in (
            self._workspace.changed,
            self._workspace.refreshed,
            window.arrangement.presenting_changed,
            window.arrangement.folded_changed,
        ):
            signal.connect(self._refresh)
        self._refresh()

    def _add(
        self,
        menu: QMenu,
        text: str,
        slot: Callable[..., object],
        *keys: Keys,
        hint: str = "",
        checked: bool | None = None,
    ) -> QAction:
        action = QAction(text, self)
        bindings = (
            QKeySequence.keyBindings(key) if isinstance(key, Standard) else [QKeySequence(key)]
            for key in keys
            if key
        )
        action.setShortcuts(
            list({own.toString(): own for some in bindings for own in some}.values())
        )  # none twice
        action.setCheckable(checked is not None)
        action.setChecked(bool(checked))
        action.setMenuRole(QAction.MenuRole.NoRole)
        action.triggered.connect(self._on_triggered)
        name = text.replace("&", "").rstrip("…")
        self._hint(action, hint or name)
        self.actions[name], self._slots[action] = action, slot
        menu.addAction(action)
        self._window.addAction(action)  # so that its shortcut works while the menu bar is hidden
        return action

    @staticmethod
    def _hint(action: QAction, hint: str) -> None:
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(tip(f"{hint} ({keys})" if keys else hint))

    def _on_triggered(self) -> None:
        action = self.sender()
        assert isinstance(action, QAction)
        self._shown = None  # its tick has changed, even if its edit is refused
        if action.isCheckable():
            self._slots[action](action.isChecked())
        else:
            self._slots[action]()

    def _listing(self, menu: QMenu, title: str, entries: Callable[[], dict[str, Callable[[], object]]]) -> QMenu:
        listing = ListingMenu(title, menu, entries)
        menu.addMenu(listing)
        return listing

    def _file(self) -> None:
        window, menu = self._window, self.menus["File"]
        files, exports = window.files, window.exports
        self._add(menu, "&New Model", self._controller.new_model, Standard.New)
        self._add(menu, "Choose a &Model…", window.chooser.open_picker, "Ctrl+K")
        self._add(menu, "&Open…", files.ask_to_open, Standard.Open)
        self.recent = self._listing(
            menu,
            "Open &Recent",
            lambda: {str(p): partial(files.open, p) for p in window.preferences.recent()[:MOST_RECENT]},
        )
        menu.addSeparator()
        self._add(menu, "&Save", files.save, Standard.Save)
        self._add(menu, "Save &As…", files.save_as, Standard.SaveAs, "Ctrl+Shift+S")
        self._add(menu, "C&lose", files.start_afresh, "Ctrl+W")
        menu.addSeparator()
        self._add(menu, "Export a &Figure…", exports.ask_for_figure, "Ctrl+Shift+E")
        self._add(menu, "Export a Report as LaTe&X…", exports.report)
        data = menu.addMenu("Export as &CSV")
        self._add(data, "&Orbits as CSV…", exports.orbits)
        self._add(data, "&Equilibria as CSV…", exports.equilibria)
        self._add(data, "&Branches as CSV…", exports.branches)
        self._add(data, "&Cycles as CSV…", exports.cycles)
        self._add(data, "C&urves as CSV…", exports.curves)
        self._listing(menu, "Export a Sweep as &GIF", partial(self._by_parameter, exports.sweep))
        menu.addSeparator()
        self._add(menu, "&Quit", window.close, Standard.Quit, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)

    def _by_parameter(self, slot: Callable[[str], object]) -> dict[str, Callable[[], object]]:
        return {name_text(p.name): partial(slot, p.name) for p in edits.sliders(self._workspace.document.model)}

    def _edit(self) -> None:
        window, menu = self._window, self.menus["Edit"]
        self._add(menu, "&Undo", self._controller.undo, Standard.Undo).setIconText("↶")
        self._add(menu, "&Redo", self._controller.redo, Standard.Redo, "Ctrl+Shift+Z", "Ctrl+Y").setIconText("↷")
        menu.addSeparator()
        self._add(menu, "&Copy the Plane", window.exports.copy_plane, Standard.Copy)
        self._add(menu, "Copy the &Lower Plot", window.exports.copy_lower_plot, "Ctrl+Shift+C")
        self._add(menu, "Copy the Equations as La&TeX", window.exports.copy_equations)
        self._add(menu, "Copy the E&quilibria as LaTeX", window.exports.copy_equilibrium_table)
        menu.addSeparator()
        self._add(menu, "Edit the &Equations", self._controller.edit_equations, "Ctrl+E")
        self._add(menu, "&Solver…", self._controller.open_solver)

    def _orbits(self) -> None:
        window, menu, apply = self._window, self.menus["Orbits"], self._workspace.apply
        self._add(menu, "&Fill", window.plane.fill, "F", hint="Spread starts over the view")
        self._add(
            menu, "&Clear", partial(apply, edits.on_screen, starts=(), sketch=()), "C", hint="Remove every orbit"
        )
        self._add(menu, "&Add a Start", window.side.orbits.add_start, "A")
        self._add(menu, "&Delete the Start", window.side.orbits.delete_start, Standard.Delete, "Backspace")
        menu.addSeparator()
        hint = "Freeze these curves, to compare them with what comes next"
        self._add(
            menu, "&Keep for Comparison", partial(apply, edits.with_curves_kept), "K", hint=hint
        ).setIconText("Keep")
        self._add(menu, "For&get the Kept Curves", partial(apply, edits.on_screen, kept=()), "Shift+K")
        menu.addSeparator()
        predict = self._add(menu, "&Predict by Sketching", window.plane.set_predicting, "P", checked=False)
        window.plane.predicting_changed.connect(predict.setChecked)
        self._add(menu, "P&lay, Pause or Reveal", self._controller.play_or_reveal, "Space")
        self._listing(menu, "Play a Para&meter", partial(self._by_parameter, window.motion.play_parameter))
        self._add(menu, "&Stop, or Leave the Presentation", self._controller.escape, "Esc")

    def _view(self) -> None:
        window, menu, apply = self._window, self.menus["View"], self._workspace.apply
        further = QMenu("More La&yers", menu)
        for entry in _LAYER_ENTRIES:
            show = partial(self._controller.show_layer, _LAYER_TOOLS[entry])
            self._add(
                menu if entry.shortcut else further,
                entry.text,
                show,
                entry.shortcut,
                hint=entry.hint,
                checked=False,
            )
        if further.actions():
            menu.addMenu(further)
        menu.addSeparator()
        for tool in TABS.values():
            if tool.shortcut:
                show = partial(self._controller.show_tab, tool)
                self._add(menu, tool.title, show, tool.shortcut)
        self._add(
            menu,
            "Enlarge the Lower Plot",
            lambda is_on: apply(edits.on_screen, enlarged=is_on),
            "L",
            checked=False,
        )
        for side, (text, key) in enumerate((("Fold the Left Panel", "["), ("Fold the Right Panel", "]"))):
            action = self._add(menu, text, partial(window.arrangement.set_folded, side), key, checked=False)
            self._folders.append(action)
        menu.addSeparator()
        self._add(menu, "Zoom &In", partial(window.plane.plot.zoom, ZOOM_STEP), Standard.ZoomIn, "Ctrl+=")
        self._add(menu, "Zoom &Out", partial(window.plane.plot.zoom, 1 / ZOOM_STEP), Standard.ZoomOut)
        self._add(menu, "&Fit the View", window.plane.fit, "Z", hint="To the equilibria, cycles and orbits")
        self._add(menu, "&Restore the View", partial(apply, edits.on_screen, view=None, spans={}), "Home", "0")
        self._add(menu, "Let the View Follow the Model", partial(apply, edits.with_ranges_to_choose))
        self.axes = EditMenu(self._workspace, menu, axis_groups)
        self.axes.setTitle("A&xes")
        menu.addMenu(self.axes)
        menu.addSeparator()
        self._add(menu, "&Motion", self._controller.set_motion, checked=window.motion.is_enabled)
        themes, group = menu.addMenu("&Theme"), QActionGroup(self)
        for theme, text in THEMES.items():
            slot = partial(lambda own, _: window.appearance.set_theme(own), theme)
            group.addAction(self._add(themes, text, slot, checked=theme == window.appearance.theme))

    def _present(self) -> None:
        window, menu = self._window, self.menus["Present"]
        self._add(
            menu,
            "&Present",
            window.arrangement.set_presenting,
            "F5",
            "Shift+F5",
            hint="Full screen, for a projector",
            checked=False,
        )
        self._listing(
            menu,
            "Present &on",
            lambda: {
                f"{n}. {s.name()}": partial(self._controller.present_on, s)
                for n, s in enumerate(QGuiApplication.screens(), 1)
            },
        )
        self._add(menu, "&Larger", partial(window.appearance.grow, 1), "+", "=")
        self._add(menu, "&Smaller", partial(window.appearance.grow, -1), "-")
        self._add(menu, "&Blank the Screen", window.arrangement.toggle_blank, "B", ".")
        menu.addSeparator()
        self._add(menu, "&Keep as a Scene", window.presenter.add_scene, "S")
        self._add(menu, "&Next Layer or Scene", self._controller.step_forward, "PgDown")
        self._add(menu, "Pre&vious Scene", self._controller.step_back, "PgUp")
        self._add(menu, "&Hide Layers, to Reveal Them", window.presenter.reveal_again, "H")
        groups = {"": self.menus["Lectures"]}
        for name, title in catalogue.lectures().items():
            if (group := catalogue.lecture_group(name)) not in groups:
                groups[group] = self.menus["Lectures"].addMenu(group)
            self._add(groups[group], title, partial(self._controller.open_lecture, name))

    def _help(self) -> None:
        menu, open_help = self.menus["Help"], partial(self._controller.open_help, shortcuts=self.shortcuts)
        self._add(menu, "&Manual", partial(open_help, "tour"), Standard.HelpContents, "F1")
        self._add(menu, "&Writing Equations", partial(open_help, "models"))
        self._add(menu, "&Keyboard and Mouse", partial(open_help, "shortcuts"), "?", "Ctrl+/")
        self._add(menu, "&About Isocline", self._controller.about).setMenuRole(QAction.MenuRole.AboutRole)

    def _toolbar(self) -> None:
        window = self._window
        bar = QToolBar("Tools", movable=False)
        bar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        bar.addWidget(window.chooser)
        groups = (
            ("Undo", "Redo"),
            ("Fill", "Clear", "Keep for Comparison"),
            tuple(entry.text for entry in _LAYER_ENTRIES if entry.is_on_toolbar),
        )
        self.buttons = {name: action_button(self.actions[name]) for name in (*sum(groups, ()), "Present")}
        for names in groups:
            bar.addSeparator()
            for name in names:
                bar.addWidget(self.buttons[name])
        bar.addSeparator()
        bar.addWidget(self.buttons["Present"])
        window.addToolBar(bar)
        window.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)

    def _refresh(self) -> None:
        workspace, arrangement = self._workspace, self._window.arrangement
        document, history, curves = workspace.document, workspace.history, workspace.results.latest(ORBITS)
        model, layout = document.model, (arrangement.is_presenting, *arrangement.folded)
        shown = (document.screen, model.variables, model.axes, history.can_undo, history.can_redo, layout)
        if shown != self._shown:  # not for each frame of a drag
            self._shown = shown
            self._show_states()
        if curves and self._hinted is not curves.runs.system.form:
            self._hinted = curves.runs.system.form
            for entry, tool in _LAYER_TOOLS.items():
                self._hint(self.actions[entry.text], tool.why_not(curves.runs.system) or entry.hint or entry.text)

    def _show_states(self) -> None:
        workspace, actions, is_presenting = self._workspace, self.actions, self._window.arrangement.is_presenting
        screen = workspace.document.screen
        enabled = {
            "Undo": workspace.history.can_undo,
            "Redo": workspace.history.can_redo,
            "Forget the Kept Curves": bool(screen.kept),
            **dict.fromkeys(("Delete the Start", "Keep for Comparison"), bool(screen.starts)),
            **dict.fromkeys(("Larger", "Smaller", "Blank the Screen"), is_presenting),
        }
        for name, is_enabled in enabled.items():
            actions[name].setEnabled(is_enabled)
        actions["Present"].setChecked(is_presenting)
        actions["Enlarge the Lower Plot"].setChecked(screen.enlarged)
        for action, is_folded in zip(self._folders, self._window.arrangement.folded, strict=True):
            action.setChecked(is_folded)
        for entry, tool in _LAYER_TOOLS.items():
            actions[entry.text].setChecked(tool.layer in screen.layers)
            if tool.changes_axes:
                actions[entry.text].setEnabled(tool.applies(workspace.document))

    def shortcuts(self) -> dict[str, list[tuple[str, str]]]:
        sheet = {"In the plane": list(MOUSE)}
        for name, menu in self.menus.items():
            keyed = [action for action in menu.actions() if not action.shortcut().isEmpty()]
            if keyed:
                sheet[name] = [
                    (a.shortcut().toString(QKeySequence.SequenceFormat.NativeText), a.text().replace("&", ""))
                    for a in keyed
                ]
        return sheet

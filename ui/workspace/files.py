"""Opening, saving and recovering, and the question asked before unsaved work is dropped."""

import os
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QStandardPaths, Qt, QTimer, Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from dynamics.language.errors import ModelError
from ui.document import catalogue, edits
from ui.document.document import Document
from ui.document.file_format import OPENABLE, SUFFIX, load_document, save_document
from ui.document.history import Origin
from ui.document.recovery import Recovery
from ui.jobs.tasks import Lane
from ui.storage.user_data import Preferences
from ui.tools.registry import checked_words
from ui.workspace.workspace import Workspace
from widgets.banner import Banner

COPY_AFTER = 1000  # milliseconds without a change: writing the copy in the middle of a drag would make it stutter
LONGEST_UNCOPIED = 15.0  # seconds, however steadily the changes come
LOOKS = ("view", "layers", "series", "tab", "enlarged", "vary", "spans", "logarithmic", "measured")
Button = QMessageBox.StandardButton


class Files(QObject):
    """`path` is where Save writes. Only a file of our own kind is ever written without asking."""

    state_changed = Signal()
    replaced = Signal()

    def __init__(self, window: QWidget, workspace: Workspace, preferences: Preferences, banner: Banner) -> None:
        super().__init__(window)
        self._window, self._workspace, self._preferences, self._banner = window, workspace, preferences, banner
        self.has_draft: Callable[[], bool] = bool
        self._recovery, self._has_warned = Recovery(), False
        self._timer = QTimer(self, singleShot=True, interval=COPY_AFTER)
        self._timer.timeout.connect(self._copy)
        self._copy_by = 0.0
        workspace.changed.connect(self._on_change)

    @property
    def path(self) -> Path | None:
        return self._workspace.history.origin.path

    @property
    def is_modified(self) -> bool:
        """Stepping to a scene is no change. Nor is looking round a model that has no file."""
        document, saved = self._workspace.document, self._workspace.history.origin.saved
        if saved is None or document.scenes != saved.scenes:
            return True
        kept = [(saved.model, saved.screen), *((scene.model, scene.screen) for scene in saved.scenes)]
        looks = () if self.path else LOOKS
        return not any(
            model == document.model
            and replace(screen, **{key: getattr(document.screen, key) for key in looks}) == document.screen
            for model, screen in kept
        )

    def _on_change(self) -> None:
        if not self._timer.isActive():
            self._copy_by = time.monotonic() + LONGEST_UNCOPIED
        if time.monotonic() < self._copy_by:
            self._timer.start()
        self.state_changed.emit()

    def _keep(self, document: Document | None, path: Path | None) -> str:
        try:
            self._recovery.keep(document, path)
        except ModelError as error:
            return str(error)
        return ""

    def _copy(self) -> None:
        document = self._workspace.document if self.is_modified else None
        path = self.path
        self._workspace.jobs.run_once(self, Lane.UPKEEP, "", lambda _: self._keep(document, path), self._on_copied)

    def _on_copied(self, problem: str) -> None:
        if problem and not self._has_warned:
            self._has_warned = True
            self._workspace.told.emit(problem)

    def offer_recovery(self) -> None:
        if copy := self._recovery.orphan():
            self._offer(copy)

    def _offer(self, copy: Path) -> None:
        when = time.strftime("%d %b, %H:%M", time.localtime(copy.stat().st_mtime))
        choices = {"Restore": partial(self._restore, copy), "Discard": partial(self._discard, copy)}
        self._banner.tell(f"Isocline closed with unsaved work ({when}).", choices)

    def _restore(self, copy: Path) -> None:
        try:
            document, path = checked_words(load_document(copy)), self._recovery.origin(copy)
            if self.may_drop():
                self._recovery.keep(document, path)
                self.begin(document, path)
                self._workspace.history.origin.saved = None
                self._recovery.discard(copy)
                self.state_changed.emit()
            else:
                self._offer(copy)
        except ModelError as error:
            self._workspace.told.emit(f"{error} It stays in {copy.parent}.")

    def _discard(self, copy: Path) -> None:
        self._recovery.discard(copy)
        self.offer_recovery()

    def may_drop(self) -> bool:
        """Asks, if there is unsaved work."""
        if not self.is_modified and not self.has_draft():
            return True
        question = QMessageBox(QMessageBox.Icon.Warning, "Isocline", "Save your work first?", parent=self._window)
        question.setTextFormat(Qt.TextFormat.PlainText)
        details = "There are changes that have not been saved."
        if self.has_draft():
            details += " The text in the editor has a mistake, so only the last good equations can be saved."
        question.setInformativeText(details)
        question.setStandardButtons(Button.Save | Button.Discard | Button.Cancel)
        answer = question.exec()
        question.deleteLater()
        return self.save() if answer == Button.Save else answer == Button.Discard

    def begin(self, document: Document, path: Path | None = None) -> None:
        self._workspace.set_document(document)
        self._workspace.history.origin = Origin(path, self._workspace.document)
        self.replaced.emit()
        self.state_changed.emit()

    def start_afresh(self) -> None:
        """Leaves the file and its scenes, which choosing another model does not."""
        if self.may_drop():
            self.begin(catalogue.first_document())

    def switch_to(self, document: Document) -> bool:
        """Another model. Scenes stay, and clicks on a built-in model are only an Undo away."""
        old = self._workspace.document
        is_own = not old.model.source or self.path is not None
        if ((is_own and not old.scenes) or self.has_draft()) and not self.may_drop():
            return False
        if old.scenes:
            self._workspace.show_instead(document.model, document.screen)
            self.replaced.emit()
        else:
            self.begin(document)
        return True

    def show_example(self, name: str) -> None:
        old = self._workspace.document
        try:
            new = edits.opened(catalogue.as_shipped(old.model), name)
        except ModelError as error:
            self._workspace.told.emit(str(error))
            return
        if not self.is_modified and self.path is None and not old.scenes:
            self.begin(new)
            return
        self._workspace.set_document(replace(new, scenes=old.scenes))
        self.replaced.emit()

    def open(self, source: str | Path) -> bool:
        """Whether it was opened. If it cannot be read, the open work stays."""
        try:
            document, path = checked_words(load_document(source)), Path(source)
        except ModelError as error:
            self._workspace.told.emit(str(error))
            return False
        if not self.may_drop():
            return False
        if path.is_file():
            self._preferences.remember(path)
        self.begin(document, path.absolute() if path.suffix.lower() == SUFFIX else None)
        return True

    def folder(self) -> Path:
        usual = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
        return Path(self._preferences.text("folder", usual))

    def ask_to_open(self) -> None:
        patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in OPENABLE)
        name, _ = QFileDialog.getOpenFileName(
            self._window,
            "Open",
            str(self.folder()),
            f"Isocline, model and XPPAUT files ({patterns});;All files (*)",
        )
        if name:
            self._preferences.setValue("folder", str(Path(name).parent))
            self.open(name)

    def ask_where(self, title: str, suffix: str, detail: str = "") -> Path | None:
        """A path to write to, with the suffix."""
        stem = (
            self.path.stem
            if self.path
            else "".join(c for c in self._workspace.document.model.name if c.isalnum() or c in " -")
        )
        offered = self.folder() / f"{stem.strip()[:60] or 'model'}{detail}{suffix}"
        name, _ = QFileDialog.getSaveFileName(
            self._window, title, str(offered), f"{suffix[1:].upper()} files (*{suffix})"
        )
        if not name:
            return None
        self._preferences.setValue("folder", str(Path(name).parent))
        path = Path(name if name.lower().endswith(suffix) else name + suffix)
        was_asked = path == Path(name)  # the dialog asks only about the name that was typed
        return path if was_asked or self.may_replace(title, [path]) else None

    def may_replace(self, title: str, paths: Iterable[Path]) -> bool:
        """Asks, if any of them exists."""
        names = [path.name for path in paths if os.path.exists(path)]
        if not names:
            return True
        words = "This file exists. Replace it?" if len(names) == 1 else "These files exist. Replace them?"
        question = QMessageBox(QMessageBox.Icon.Warning, title, words, Button.Yes | Button.No, self._window)
        question.setTextFormat(Qt.TextFormat.PlainText)
        question.setInformativeText("\n".join(names))
        question.setDefaultButton(Button.No)
        answer = question.exec()
        question.deleteLater()
        return answer == Button.Yes

    def save(self) -> bool:
        return self.save_to(self.path) if self.path else self.save_as()

    def save_as(self) -> bool:
        path = self.ask_where("Save", SUFFIX)
        return path is not None and self.save_to(path)

    def save_to(self, path: Path) -> bool:
        document = self._workspace.document
        try:
            save_document(document, path)
        except ModelError as error:
            self._workspace.told.emit(str(error))
            return False
        origin = self._workspace.history.origin
        origin.path, origin.saved = path, document
        self._preferences.remember(path)
        self._on_change()
        if self.has_draft():
            self._workspace.told.emit("Saved with the last good equations, not the unfinished text in the editor.")
        return True

    def close(self) -> None:
        """After the workers have stopped, so that none writes the copy again."""
        self._timer.stop()
        self._recovery.close()

"""The Export menu: asks where, computes in the background, then writes or copies."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QWidget

from dynamics.language.errors import ModelError
from dynamics.language.latex import equations_latex
from dynamics.language.printing import counted
from dynamics.solvers.control import Control
from ui.document.document import Document
from ui.export import animation, bifurcation_tables, tables
from ui.export.figures import PLOTS, Figure, FigureRenderer, compose
from ui.export.report import Report, compose_report, figure_names, write_report
from ui.jobs.tasks import Lane
from ui.storage.safe_writing import write_atomically
from ui.tools.registry import current_tab
from ui.workspace.files import Files
from ui.workspace.workspace import Workspace
from widgets.forms import FigureForm

COPIED_WIDTH = 160  # millimetres
COPIED_DPI = 220
T = TypeVar("T")


class _Destination(NamedTuple):
    """A file, or with None the clipboard. A second export to it replaces the first."""

    path: Path | None


class Exports(QObject):
    def __init__(self, window: QWidget, workspace: Workspace, files: Files) -> None:
        super().__init__(window)
        self._window, self._workspace, self._files = window, workspace, files
        self._renderer = FigureRenderer()
        self.form: FigureForm | None = None
        self._film: tuple[Path, list[Figure], list[QImage]] | None = None
        self._next_frame = QTimer(self, singleShot=True, interval=10)
        self._next_frame.timeout.connect(self._draw_frame)

    @property
    def is_busy(self) -> bool:
        return self._next_frame.isActive()

    @property
    def is_writing(self) -> bool:
        return self.is_busy or any(isinstance(job.owner, _Destination) for job in self._workspace.jobs.visible)

    def _start(
        self, path: Path | None, label: str, run: Callable[[Control], T], then: Callable[[T], object]
    ) -> None:
        self._workspace.jobs.run_once(_Destination(path), Lane.ONE_OFF, label, run, then)

    def _write(self, path: Path, data: bytes) -> None:
        try:
            write_atomically(path, data)
        except ModelError as error:
            self._workspace.told.emit(str(error))
        else:
            self._workspace.noted.emit(f"Wrote {path}")

    def ask_for_figure(self) -> None:
        if self.form is None:
            self.form = FigureForm(self._window)
            self.form.accepted.connect(self._on_figure_chosen)
        self.form.ask(list(PLOTS.items()))

    def _on_figure_chosen(self) -> None:
        assert self.form is not None
        plot, kind, dpi = self.form.plot.currentData(), self.form.format.currentData(), self.form.dpi.value()
        if path := self._files.ask_where("Export a figure", f".{kind}", f" {plot}"):
            run = partial(compose, self._workspace.document, plot, float(self.form.breadth.currentData()))
            self._start(path, "Figure", run, partial(self._write_figure, path, kind, dpi))

    def _write_figure(self, path: Path, kind: str, dpi: int, figure: Figure) -> None:
        try:
            self._write(path, self._renderer.file(figure, kind, dpi))
        except ModelError as error:
            self._workspace.told.emit(str(error))

    def copy_plane(self) -> None:
        self._start(
            None,
            "Figure",
            partial(compose, self._workspace.document, "plane", COPIED_WIDTH),
            self._copy_figure,
        )

    def copy_lower_plot(self) -> None:
        document = self._workspace.document
        self._start(
            None,
            "Figure",
            partial(compose, document, current_tab(document).tab, COPIED_WIDTH),
            self._copy_figure,
        )

    def _copy_figure(self, figure: Figure) -> None:
        QGuiApplication.clipboard().setImage(self._renderer.image(figure, COPIED_DPI))
        self._workspace.noted.emit("The picture is on the clipboard.")

    def _table(self, what: str, make: Callable[[Document, Control], bytes]) -> None:
        if path := self._files.ask_where(f"Export the {what}", ".csv", f" {what}"):
            self._start(
                path, what.capitalize(), partial(make, self._workspace.document), partial(self._write, path)
            )

    def orbits(self) -> None:
        self._table("orbits", tables.orbits_csv)

    def equilibria(self) -> None:
        self._table("equilibria", tables.equilibria_csv)

    def branches(self) -> None:
        self._table("branches", tables.branches_csv)

    def report(self) -> None:
        title, document = "Export a report", self._workspace.document
        path = self._files.ask_where(title, ".tex", " report")
        if path and self._files.may_replace(title, map(path.with_name, figure_names(document, path).values())):
            self._start(path, "Report", partial(compose_report, document, path), partial(self._write_report, path))

    def _write_report(self, path: Path, report: Report) -> None:
        try:
            write_report(report, path, self._renderer)
        except ModelError as error:
            self._workspace.told.emit(str(error))
        else:
            self._workspace.noted.emit(f"Wrote {path}, and {counted(len(report.figures), 'figure')} beside it")

    def cycles(self) -> None:
        self._table("cycles", bifurcation_tables.cycles_csv)

    def curves(self) -> None:
        self._table("curves", bifurcation_tables.curves_csv)

    def _copy_text(self, text: str) -> None:
        QGuiApplication.clipboard().setText(text)
        self._workspace.noted.emit("The LaTeX is on the clipboard.")

    def copy_equations(self) -> None:
        self._copy_text(equations_latex(self._workspace.document.model.equations))

    def copy_equilibrium_table(self) -> None:
        self._start(
            None,
            "Equilibria",
            partial(tables.equilibria_latex, self._workspace.document),
            self._copy_text,
        )

    def sweep(self, name: str) -> None:
        if self._film is not None:
            self._workspace.told.emit("Another sweep is still being drawn.")
        elif path := self._files.ask_where("Save the sweep", ".gif", f" {name}"):
            self._start(
                path,
                "Sweep",
                partial(animation.frames, self._workspace.document, name),
                partial(self._begin_film, path),
            )

    def _begin_film(self, path: Path, figures: list[Figure]) -> None:
        self._film = (path, figures, [])
        self._next_frame.start()

    def _draw_frame(self) -> None:
        """One at a time, so that the window stays alive between them."""
        assert self._film is not None
        path, figures, images = self._film
        images.append(self._renderer.image(figures[len(images)], animation.DPI))
        self._workspace.noted.emit(f"Drawing frame {len(images)} of {len(figures)}…")
        if len(images) < len(figures):
            self._next_frame.start()
        else:
            self._film = None
            self._start(path, "GIF", partial(animation.encode, images), partial(self._write, path))

    def cancel(self) -> None:
        self._next_frame.stop()
        self._film = None

    def close(self) -> None:
        self.cancel()
        self._renderer.close()

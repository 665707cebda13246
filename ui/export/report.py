"""The whole analysis as a LaTeX document, with its figures as PDF files beside it."""

import contextlib
import re
from dataclasses import dataclass
from pathlib import Path

from dynamics.language.errors import ModelError
from dynamics.solvers.control import Control
from dynamics.solvers.system import System
from ui.document.document import Document
from ui.export.figures import PLOTS, Figure, FigureRenderer, compose
from ui.storage.safe_writing import write_atomically
from ui.tools.registry import current_tab

FIGURE_WIDTH = 130  # millimetres


@dataclass(frozen=True)
class Report:
    """`figures` are by their files' names."""

    text: str
    figures: dict[str, Figure]


def figure_names(document: Document, path: Path) -> dict[str, str]:
    """By plot, the files that may be written beside the report."""
    stem = re.sub(r"[^A-Za-z0-9]+", "-", path.stem).strip("-") or "report"
    return {plot: f"{stem}-{plot}.pdf" for plot in ("plane", current_tab(document).tab, "eigenvalues")}


def compose_report(document: Document, path: Path, control: Control) -> Report:
    """On any thread. A plot with nothing to draw is left out. Raises ModelError and Cancelled."""
    from dynamics.analysis.proofs.report import report_latex

    figures, captions = {}, []
    for plot, name in figure_names(document, path).items():
        with contextlib.suppress(ModelError):
            figures[name] = compose(document, plot, FIGURE_WIDTH, control.quiet())
            captions.append((name, f"{PLOTS[plot]}, at the present values."))
    return Report(report_latex(System(document.model), captions, control), figures)


def write_report(report: Report, path: Path, renderer: FigureRenderer) -> None:
    """On the GUI thread. The document goes last, so that it never names a missing figure. Raises ModelError."""
    for name, figure in report.figures.items():
        write_atomically(path.with_name(name), renderer.file(figure, "pdf"))
    write_atomically(path, report.text.encode("ascii"))

"""Orbits, equilibria and branches as CSV, and the table of equilibria as LaTeX. Each runs on any thread."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from dynamics.analysis.equilibria.equilibria import Equilibrium
from dynamics.language.errors import ModelError
from dynamics.solvers.control import Control
from dynamics.solvers.system import System
from ui.document import edits
from ui.document.document import Document, Tab
from ui.tools.curves import reach_of, run_starts
from ui.tools.lower.bifurcations import BIFURCATIONS
from ui.tools.lower.parameter_axes import varied_names
from ui.tools.plan import compute
from ui.tools.plane.equilibria import EQUILIBRIA, found_equilibria, verdict_of
from ui.tools.projections import projection_of

EVEN_TIMES = 501  # rows for an orbit, at least; one that took more steps gets as many
MOST_ROWS = 1_000_000  # what a spreadsheet holds
_SIZE = (800, 600)


def to_csv(rows: Iterable[Sequence[object]]) -> bytes:
    """With the byte-order mark that tells a spreadsheet it is UTF-8. Text that could pass for a formula is quoted."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@") else cell for cell in row]
        for row in rows
    )
    return text.getvalue().encode("utf-8-sig")


def orbits_csv(document: Document, control: Control) -> bytes:
    model, screen = document.model, document.screen
    if not screen.starts:
        raise ModelError("There is no orbit to export. Click in the plane first.")
    runs = run_starts(model, screen.starts, screen.solver, control, reach_of(model, projection_of(document)))

    def rows() -> Iterator[Sequence[object]]:
        yield ("orbit", model.equations.scope.time, *model.equations.variables, "remark")
        for index, (orbit, owner) in enumerate(zip(runs.orbits, runs.owners.tolist(), strict=True)):
            control.report(index / len(runs.orbits))
            count = min(max(EVEN_TIMES, len(orbit.times)), MOST_ROWS // len(runs.orbits))
            times = (
                orbit.times
                if model.equations.is_map or len(orbit.times) == 1
                else np.linspace(orbit.times[0], orbit.times[-1], count)
            )
            knots = np.add.outer(orbit.jumps, [0, 1]).ravel()  # both ends of each jump
            times = times[~np.isin(times, orbit.times[knots])]
            numbers = np.column_stack(
                [np.append(times, orbit.times[knots]), np.vstack([orbit.at(times), orbit.states[knots]])]
            )
            if orbit.has_gaps:  # which its remark tells of
                numbers = numbers[~np.isnan(numbers).any(axis=1)]
            table = (numbers[np.argsort(numbers[:, 0], kind="stable")] if len(knots) else numbers).tolist()
            yield from ((owner + 1, *row, "") for row in table[:-1])
            yield (owner + 1, *table[-1], orbit.stopped or orbit.note)

    return to_csv(rows())


def _equilibria(document: Document, control: Control) -> tuple[Equilibrium, ...]:
    _, results = compute(document, _SIZE, control, [EQUILIBRIA])
    found = found_equilibria(results)
    if not found.everywhere:
        raise ModelError(found.note or "There is no isolated equilibrium in the ranges or in view.")
    return found.everywhere


def equilibria_csv(document: Document, control: Control) -> bytes:
    points, caveat = _equilibria(document, control), System(document.model).caveat("Equilibria")
    word = "multiplier" if document.model.equations.is_map else "eigenvalue"
    count = max(len(point.eigenvalues) for point in points)
    parts = [f"{word} {number} {part}" for number in range(1, count + 1) for part in ("re", "im")]
    rows = [
        (
            *p.state.tolist(),
            p.kind,
            p.stability,
            p.hyperbolic,
            f"{p.reason} {caveat}".strip(),
            *np.array(p.eigenvalues, complex).view(float).tolist(),
            *[""] * 2 * (count - len(p.eigenvalues)),
            p.name,
        )
        for p in points
    ]
    variables = document.model.equations.variables
    return to_csv([(*variables, "kind", "stability", "hyperbolic", "reason", *parts, "textbook name"), *rows])


def branches_csv(document: Document, control: Control) -> bytes:
    document = edits.on_screen(document, tab=Tab.BIFURCATIONS)
    _, results = compute(document, _SIZE, control, [BIFURCATIONS])
    sweep = results.latest(BIFURCATIONS)
    if sweep is None or sweep.diagram is None:
        raise ModelError(sweep.remark if sweep else "This model has no parameter to vary.")
    rows: list[Sequence[object]] = [
        ("branch", varied_names(document)[0], *document.model.equations.variables, "stability", "bifurcation")
    ]
    for number, branch in enumerate(sweep.diagram.branches, 1):
        for value, state, stability in zip(
            branch.parameters.tolist(), branch.states.tolist(), branch.stability, strict=True
        ):
            rows.append((number, value, *state, stability, ""))
    rows += [
        ("", b.parameter, *b.state.tolist(), "", f"{b.criticality or ''} {b.name}".strip())
        for b in sweep.diagram.bifurcations
    ]
    if caveat := System(document.model).caveat("The branches"):
        rows.append((*[""] * (len(rows[0]) - 1), caveat))
    return to_csv(rows)


def equilibria_latex(document: Document, control: Control) -> str:
    from dynamics.analysis.proofs.report import equilibria_table

    table = equilibria_table(_equilibria(document, control), document.model.equations, verdict_of)
    caveat = System(document.model).caveat("Equilibria")
    return f"{table}\n\n{caveat}\n" if caveat else f"{table}\n"

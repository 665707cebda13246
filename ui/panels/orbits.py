"""The list of orbits: where each starts, how it ends, and how long it takes to settle."""

from dataclasses import replace
from typing import TYPE_CHECKING

from dynamics.analysis.equilibria.equilibria import Equilibrium
from dynamics.language.latex import name_text
from dynamics.language.numerals import show_number
from dynamics.solvers.orbit import REASONS, Ending, Orbit
from ui.document import edits
from ui.document.document import Start
from ui.tools.curves import COLOURS, Runs
from ui.tools.drawing import position_text
from ui.tools.plane.orbits import ORBITS
from ui.tools.side.settling import SETTLING
from ui.workspace.workspace import Workspace
from widgets.controls import NumberBox, Section, Text, box, button, holding
from widgets.entry_list import Entry, EntryList
from widgets.start_form import StartForm

if TYPE_CHECKING:
    from dynamics.analysis.attractors.settling import Settling


def outcome_text(orbit: Orbit, settling: "Settling | None", time: str) -> str:
    if orbit.ending is not Ending.FINISHED:
        return f"ends at {time} = {show_number(orbit.times[-1])}: {REASONS[orbit.ending]}"
    if len(orbit.sliding) and orbit.sliding[-1, 1] == orbit.times[-1]:
        return f"stays on a switch from {time} = {show_number(orbit.sliding[-1, 0], 3)}"
    if settling is None:
        return ""
    period = f"period {show_number(settling.period)}" if settling.period else ""
    if settling.time is None:
        return f"repeats with {period}" if period else "has not settled in this span"
    limit = (
        position_text(settling.limit.state, 3) if isinstance(settling.limit, Equilibrium) else period or "a cycle"
    )
    return f"settles by {time} = {show_number(settling.time, 3)} on {limit}"


class OrbitPanel(Section):
    def __init__(self, workspace: Workspace) -> None:
        self.list, self.form, self.remark = EntryList(workspace.look, "Orbits", 4), StartForm(), Text(role="muted")
        self.within = NumberBox("Settling distance, as a share of each range")
        self.add, self.delete = (
            button("Add a start", self.add_start, role="link"),
            button("Delete", self.delete_start, role="link"),
        )
        within = box(
            "row", Text("Settled within", "muted", False), self.within, Text("× range", "muted", False), None
        )
        body = box(
            "column", self.list, self.form, self.remark, box("row", self.add, self.delete, None), within, spacing=4
        )
        super().__init__("Orbits", holding(body), is_open=False)
        self._workspace = workspace
        self._shown: object = None
        self.toggled.connect(self._on_opened)
        self.list.chosen.connect(self._on_chosen)
        self.form.entered.connect(self._on_entered)
        self.form.backward.clicked.connect(self._on_backward)
        self.within.entered.connect(self._on_within)
        for signal in (self.form.refused, self.within.refused):
            signal.connect(workspace.told)
        workspace.refreshed.connect(self.refresh)
        workspace.moved.connect(self.refresh)

    def _on_opened(self, is_open: bool) -> None:
        self._workspace.set_opened(SETTLING, is_open)

    def refresh(self) -> None:
        workspace = self._workspace
        if workspace.moment.is_on_stage:  # the stage hides this panel
            return
        curves, settled, chosen = (
            workspace.results.latest(ORBITS),
            workspace.results.latest(SETTLING),
            workspace.moment.start,
        )
        screen, equations = workspace.document.screen, workspace.document.model.equations
        if (shown := (curves, id(settled), chosen, self.is_open, screen.settled_within)) == self._shown:
            return
        self._shown = shown
        runs: Runs | None = curves.runs if curves else None
        orbits = runs.orbits[: len(runs.starts)] if runs else ()
        stopped = sum(orbit.ending is not Ending.FINISHED for orbit in orbits)
        if stopped:
            self.summary.say(f"{len(orbits)}, {stopped} ended early", "bad")
        else:
            self.summary.say(str(len(orbits)), "muted")
        if not self.is_open:
            return
        reports = settled if settled and len(settled) == len(orbits) else (None,) * len(orbits)
        entries = [
            Entry(
                "dot",
                f"orbit {start.colour % COLOURS}",
                (
                    f"from {position_text(orbit.states[0])}",
                    outcome_text(orbit, settling, name_text(equations.scope.time)),
                ),
            )
            for start, orbit, settling in zip(runs.starts if runs else (), orbits, reports, strict=True)
        ]
        chosen = chosen if chosen is not None and chosen < min(len(orbits), len(screen.starts)) else None
        self.list.show_entries(entries, chosen)
        self.within.show_value(screen.settled_within)
        self.form.setVisible(chosen is not None)
        self.delete.setEnabled(chosen is not None)
        self.remark.say("")
        if runs and chosen is not None:
            orbit = orbits[chosen]
            self.form.show_start(dict(zip(runs.system.variables, orbit.states[0].tolist(), strict=True)))
            self.form.backward.setVisible(runs.system.is_reversible)
            self.form.backward.setChecked(screen.starts[chosen].backward)
            endings = [own.stopped for own, owner in zip(runs.orbits, runs.owners, strict=True) if owner == chosen]
            sentences = [*endings, orbit.note, orbit.route and f"Solver: {orbit.route}."]
            self.remark.say(equations.reworded(" ".join(filter(None, sentences))))

    def add_start(self) -> None:
        workspace = self._workspace
        self.heading.setChecked(True)
        if workspace.apply(edits.with_starts, [Start()]):
            workspace.set_moment(start=len(workspace.document.screen.starts) - 1)

    def delete_start(self) -> None:
        """The chosen one, or else the newest."""
        workspace = self._workspace
        if starts := workspace.document.screen.starts:
            index = len(starts) - 1 if workspace.moment.start is None else workspace.moment.start
            workspace.set_moment(start=None, clock=None)
            workspace.apply(edits.with_start, index, None)

    def _on_chosen(self, row: int) -> None:
        self._workspace.set_moment(start=row if 0 <= row < len(self._workspace.document.screen.starts) else None)

    def _change(self, state: dict[str, float], backward: bool | None = None) -> None:
        workspace, index = self._workspace, self._workspace.moment.start
        if index is not None and state.keys() <= set(workspace.document.model.equations.variables):
            old = workspace.document.screen.starts[index]
            new = replace(
                old, state={**old.state, **state}, backward=old.backward if backward is None else backward
            )
            workspace.apply(edits.with_start, index, new)

    def _on_entered(self, name: str, value: float) -> None:
        self._change({name: value})

    def _on_backward(self, is_on: bool) -> None:
        self._change({}, is_on)

    def _on_within(self, share: float) -> None:
        if 0 < share < 1:
            self._workspace.apply(edits.on_screen, settled_within=share)
        else:
            self._workspace.told.emit(
                "The settling distance is a share of each variable's range, between 0 and 1."
            )

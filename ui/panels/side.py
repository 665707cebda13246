"""The right side: a section for each subject, each of which folds away."""

from typing import Any

from PySide6.QtWidgets import QWidget

from ui.panels.control_row import ControlRow
from ui.panels.equilibria import EquilibriumPanel
from ui.panels.orbits import OrbitPanel
from ui.panels.proofs import ProofPanel
from ui.panels.theorems import TheoremPanel
from ui.tools.registry import TOOLS
from ui.tools.tool import Heading, Listing, Tool
from ui.workspace.workspace import Workspace
from widgets.controls import Section, Text, box, holding, scrolling
from widgets.entry_list import EntryList

MOST_ROWS = 4  # before a list scrolls
LEAST_WIDTH = 256


class ListingPanel(Section):
    """Shows the listings of the tools that have this heading. It is absent while they have none."""

    def __init__(self, workspace: Workspace, heading: Heading) -> None:
        self.list, self.remark = EntryList(workspace.look, heading.title, MOST_ROWS), Text(role="muted")
        self.controls = ControlRow(workspace)
        body = box("column", self.list, self.remark, box("row", self.controls, None))
        super().__init__(heading.title, holding(body), is_open=not heading.is_folded)
        self._workspace = workspace
        self._tools: list[Tool[Any]] = [tool for tool in TOOLS if tool.heading == heading]
        self._listings: list[Listing] = []
        self.hide()
        if heading.is_folded:
            self.toggled.connect(self._on_opened)
        self.list.chosen.connect(self._on_chosen)
        workspace.refreshed.connect(self.refresh)

    def _on_opened(self, is_open: bool) -> None:
        for tool in self._tools:
            self._workspace.set_opened(tool, is_open)

    def refresh(self) -> None:
        if self._workspace.moment.is_on_stage:  # the stage hides this panel
            return
        context = self._workspace.context
        listings = [tool.listing(context) for tool in self._tools if tool.applies(context.document)]
        self._listings = [listing for listing in listings if listing]
        self.setVisible(bool(self._listings))
        self.list.show_entries([entry for listing in self._listings for entry in listing.entries])
        remarks = " ".join(listing.remark for listing in self._listings if listing.remark)
        self.remark.say(context.model.equations.reworded(remarks))
        self.summary.say(", ".join(listing.summary for listing in self._listings if listing.summary))
        self.controls.show_controls([control for listing in self._listings for control in listing.controls])

    def _on_chosen(self, row: int) -> None:
        for listing in self._listings:
            if 0 <= row < len(listing.entries) and listing.on_chosen:
                self._workspace.apply(listing.on_chosen, row)
            row -= len(listing.entries)


class SidePanel(QWidget):
    """`listings` are by title. The other sections need more than a list, and have panels of their own."""

    def __init__(self, workspace: Workspace, scenes: QWidget) -> None:
        super().__init__()
        self.equilibria, self.orbits = EquilibriumPanel(workspace), OrbitPanel(workspace)
        self.theorems, self.proofs = TheoremPanel(workspace), ProofPanel(workspace)
        headings = dict.fromkeys(tool.heading for tool in TOOLS if tool.heading)
        self.listings = {heading.title: ListingPanel(workspace, heading) for heading in headings}
        sections = (scenes, self.equilibria, *self.listings.values(), self.orbits, self.proofs, self.theorems)
        self.setLayout(box("column", scrolling(box("column", *sections, None, margin=8, spacing=5))))
        self.setMinimumWidth(LEAST_WIDTH)

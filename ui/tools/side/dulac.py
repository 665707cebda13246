"""The search for a Dulac function, which runs while its section is open."""

from typing import TYPE_CHECKING

from dynamics.solvers.control import Control
from dynamics.solvers.system import System
from ui.jobs.tasks import Lane
from ui.tools.context import Request
from ui.tools.tool import Tool

if TYPE_CHECKING:
    from dynamics.analysis.proofs.dulac import Proof


class DulacSearch(Tool["Proof"]):
    label = "Dulac"
    lane = Lane.GLOBAL

    def key(self, request: Request) -> object:
        return request.dynamics

    def basis(self, request: Request) -> object:
        return request.dynamics

    def compute(self, request: Request, control: Control) -> "Proof":
        from dynamics.analysis.proofs.dulac import find_dulac

        return find_dulac(System(request.model), control)


DULAC = DulacSearch()

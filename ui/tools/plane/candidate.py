"""The user's own Lyapunov or Dulac function: its level curves, and where its sign is wrong."""

from dataclasses import dataclass

from dynamics.solvers.control import Control
from dynamics.solvers.system import System
from ui.document.document import Document
from ui.jobs.tasks import Lane
from ui.tools.context import Context, Request
from ui.tools.drawing import swatch
from ui.tools.tool import Depth, Drawing, PlaneTool
from widgets.picture import Key, Lines, Tint, joined

WRONG_SIGN = "tint 4"


@dataclass(frozen=True, eq=False)
class CandidateVerdict:
    statement: str
    drawing: Drawing | None = None


class Candidate(PlaneTool[CandidateVerdict]):
    label = "Candidate"
    lane = Lane.GLOBAL
    depth = Depth.CONTOURS
    has_problem_in_legend = False

    def is_wanted(self, document: Document) -> bool:
        return bool(document.screen.candidate)

    def key(self, request: Request) -> object:
        return request.dynamics, request.projection, request.screen.candidate, request.screen.candidate_kind

    def basis(self, request: Request) -> object:
        return request.dynamics, request.plane, request.screen.candidate, request.screen.candidate_kind

    def compute(self, request: Request, control: Control) -> CandidateVerdict:
        from dynamics.analysis.proofs import dulac

        system, screen, projection = System(request.model), request.screen, request.projection
        if why := dulac.why_not(system):
            return CandidateVerdict(why)
        found = dulac.check_candidate(system, screen.candidate, str(screen.candidate_kind), request.box, control)
        if refusal := projection.refusal("The candidate's level curves"):
            return CandidateVerdict(found.statement, Drawing(remark=refusal))
        levels = Lines(projection.place(joined(list(found.level_curves))), "muted", 0.8)
        is_wrong = found.wrong if projection.indices[0] == 0 else found.wrong.T
        wrong = Tint(is_wrong, ("", WRONG_SIGN), projection.searched(request.model))
        keys = [Key(levels, text="level curves")]
        if is_wrong.any():
            keys.append(Key(swatch(WRONG_SIGN), text="wrong sign"))
        return CandidateVerdict(found.statement, Drawing(ground=[wrong, levels], legend=keys))

    def draw(self, context: Context) -> Drawing | None:
        verdict = context.results.latest(self)
        return verdict.drawing if verdict else None


CANDIDATE = Candidate()

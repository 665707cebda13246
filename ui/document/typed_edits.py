"""What a text in the editor does to a document, over the many readings of one spell of typing."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from dynamics.language.equations import Equations
from dynamics.language.model import Model, Parameter
from dynamics.language.model_file import checked
from ui.document.document import MOST_STARTS, Document, Start
from ui.document.model_edits import with_equations

if TYPE_CHECKING:
    from dynamics.language.typed.reading import Reading


@dataclass
class Typing:
    """Lasts from when the editor shows a document's equations, which are the `edited` ones, until it shows others.

    The text is read again at each key. So a number in it is applied only when it changes, or it would undo a slider
    that was moved since. And a slider that a half-typed name made gives that name no claim to stay whole.
    """

    edited: Equations
    kept_whole: set[str] = field(default_factory=set)
    _adopted: set[str] = field(default_factory=set)
    _applied: dict[tuple[str, str], object] = field(default_factory=dict)

    def valued(self, model: Model) -> list[str]:
        """The names that count as having a value."""
        from dynamics.language.typed.models import FIRST_VALUE

        untouched = [Parameter.around(name, FIRST_VALUE) for name in self._adopted]
        return [*(own.name for own in model.parameters if own not in untouched), *sorted(self.kept_whole)]

    def applied(self, document: Document, reading: "Reading", spare: dict[str, Parameter]) -> Document:
        """Raises ModelError, and then nothing has changed."""
        from dynamics.language.typed.models import FIRST_VALUE

        old, document = document.model, with_equations(document, reading.equations, spare)
        parameters = {parameter.name: parameter for parameter in document.model.parameters}
        for name in reading.start_parameters:
            parameters.setdefault(name, spare.get(name) or Parameter.around(name, FIRST_VALUE))
        given: dict[tuple[str, str], object] = {
            **{("value", name): value for name, value in reading.values.items() if name in parameters},
            **{("start", name): start for name, start in reading.starts.items()},
            **{("history", name): history for name, history in reading.histories.items()},
            ("span", ""): (reading.start_time, reading.duration),
        }
        changed = {key for key, value in given.items() if self._applied.get(key) != value}
        for name, value in reading.values.items():
            if ("value", name) in changed:
                parameters[name] = _at(parameters[name], value)
            if name in parameters and name in reading.abouts:
                parameters[name] = replace(parameters[name], about=reading.abouts[name])
        variables = tuple(
            replace(
                own,
                start=reading.starts[own.name] if ("start", own.name) in changed else own.start,
                history=reading.histories[own.name] if ("history", own.name) in changed else own.history,
            )
            for own in document.model.variables
        )
        model = replace(document.model, parameters=tuple(parameters.values()), variables=variables)
        if ("span", "") in changed:
            start_time = model.start_time if reading.start_time is None else reading.start_time
            model = replace(model, start_time=start_time, duration=reading.duration or model.duration)
        document = replace(document, model=checked(model))
        self._applied = given
        self._adopted = (self._adopted | (reading.unvalued.keys() - old.values.keys())) - reading.values.keys()
        return _with_own_orbit(document) if any(kind == "start" for kind, _ in changed) else document


def _at(parameter: Parameter, value: float) -> Parameter:
    """A slider keeps ends that someone chose, if they hold the value."""
    usual = Parameter.around(parameter.name, parameter.value)
    is_chosen = (usual.low, usual.high) != (parameter.low, parameter.high)
    if is_chosen and parameter.low <= value <= parameter.high:
        return parameter.at(value)
    return replace(Parameter.around(parameter.name, value), about=parameter.about)


def _with_own_orbit(document: Document) -> Document:
    """The orbit from the model's own start, which a typed start should show."""
    starts = document.screen.starts
    if any(not start.state for start in starts):
        return document
    own = Start(colour=starts[-1].colour + 1 if starts else 0)
    return replace(document, screen=replace(document.screen, starts=(own, *starts)[:MOST_STARTS]))

"""Changes to a document, each a function from one document to the next. They raise ModelError for bad input."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from dynamics.language.errors import ModelError
from dynamics.language.expression import calls
from dynamics.language.model import Model, Parameter, Range, check_range, default_range
from ui.document.document import (
    MOST_KEPT,
    MOST_SERIES,
    MOST_STARTS,
    TIME_SPAN,
    USUAL_LAYERS,
    Document,
    Kept,
    Layer,
    Screen,
    Start,
    Tab,
)
from ui.document.starts_at_totals import at_totals

LONGEST_SPAN = 1e12


def on_screen(document: Document, **changes: Any) -> Document:
    return replace(document, screen=replace(document.screen, **changes))


def in_model(document: Document, **changes: Any) -> Document:
    return replace(document, model=replace(document.model, **changes))


def with_whole_examples(model: Model) -> Model:
    """An example gives only what differs from its model. Written out in full, it no longer follows the sliders."""
    ranges = dict(zip(model.equations.variables, model.ranges, strict=True))
    is_rewritten = any(example.equations for example in model.examples)
    examples = tuple(
        replace(
            example,
            equations=example.equations or model.equations.text * is_rewritten,
            parameters=model.with_values(example.parameters).values,
            ranges={**ranges, **example.ranges},
            duration=example.duration or model.duration,
            axes=example.axes or model.axes,
        )
        for example in model.examples
    )
    return replace(model, examples=examples)


def at_own_values(model: Model, ranged: Collection[str] = ()) -> Document:
    """A variable at the default range gets one that is chosen for it, unless it is known to be `ranged` on purpose."""
    unset = [v.name for v in model.variables if (v.low, v.high) == default_range(model.nonnegative, v.start)]
    free = [name for name in unset if name not in ranged]
    if len(free) == len(model.variables) and model.duration == Model.duration and TIME_SPAN not in ranged:
        free.append(TIME_SPAN)
    screen = Screen(starts=(Start(),), needs_range=tuple(free))
    return Document(with_whole_examples(model), screen)


def opened(model: Model, example: str | None = None, ranged: Collection[str] = ()) -> Document:
    """The model at one of its examples. Without a name: at its own values, with the starts of its first example."""
    model = with_whole_examples(model)
    if example is None and (not model.examples or not _is_at(model, model.examples[0].name)):
        return at_own_values(model, ranged)
    preset = model.examples[0] if example is None else model.example(example)
    model, names = model.with_example(preset.name), model.equations.variables
    starts = tuple(
        Start(dict(zip(names, own, strict=False)), index) for index, own in enumerate(preset.starts)
    ) or (Start(),)
    tab = next((tab for tab in Tab if tab in preset.show), Tab.SERIES)
    screen = Screen(
        example=preset.name,
        starts=starts[:MOST_STARTS],
        layers=USUAL_LAYERS | {layer for layer in Layer if layer in preset.show},
        kept=tuple(
            _kept(model.with_values({name: v}), starts) for name, own in preset.compare.items() for v in own
        )[:MOST_KEPT],
        series=preset.series[:MOST_SERIES],
        tab=tab,
        enlarged=tab in preset.show,
        vary=tuple(model.parameter(name).name for name in preset.vary),
        spans={model.parameter(name).name: span for name, span in preset.vary.items()},
        logarithmic=preset.logarithmic,
        candidate=preset.lyapunov,
    )
    return Document(model, screen)


def _is_at(model: Model, example: str) -> bool:
    shown = model.with_example(example)
    return shown.values == model.values and shown.equations == model.equations


def with_value(document: Document, name: str, value: float) -> Document:
    return replace(document, model=document.model.with_values({name: value}))


def near_value(document: Document, name: str, value: float, step: float) -> Document:
    """Rounded to the decimal that `step` can tell apart, or to a whole number for a lag."""
    digits = 0 if name in whole_numbers(document.model) else -math.floor(math.log10(step))
    return with_value(document, name, round(value, digits) + 0.0)


def at_share(document: Document, name: str, share: float) -> Document:
    """So far along the parameter's slider."""
    parameter = document.model.parameter(name)
    width = parameter.high - parameter.low
    value = near_value(document, name, parameter.low + share * width, width / 1000).model.values[name]
    return with_value(document, name, min(max(value, parameter.low), parameter.high))


def with_view(document: Document, view: tuple[Range, Range]) -> Document:
    """Past the limits of zooming nothing changes."""
    try:
        for span in view:
            check_range(*span, "the view")
    except ModelError:
        return document
    return on_screen(document, view=view, needs_range=())


def with_ranges_to_choose(document: Document, span_too: bool = False) -> Document:
    """From now on they follow the model. So does the time span, if it is asked for or did so before."""
    span = [TIME_SPAN] if span_too or TIME_SPAN in document.screen.needs_range else []
    return on_screen(document, view=None, needs_range=(*document.model.equations.variables, *span))


def with_chosen_by_user(document: Document, name: str) -> Document:
    """That variable's range, or the time span, no longer follows the model."""
    return on_screen(document, needs_range=tuple(own for own in document.screen.needs_range if own != name))


def with_layer(document: Document, layer: str, is_shown: bool) -> Document:
    layers = document.screen.layers
    return on_screen(document, layers=layers | {layer} if is_shown else layers - {layer})


def with_pin_toggled(document: Document, name: str) -> Document:
    return on_screen(document, pinned=document.screen.pinned ^ {name})


def with_slider_range(document: Document, name: str, low: float, high: float) -> Document:
    """The value moves into the range."""
    check_range(low, high, name)
    old = document.model.parameter(name)
    new = replace(old, low=low, high=high, value=min(max(old.value, low), high))
    document = in_model(document, parameters=tuple(new if p is old else p for p in document.model.parameters))
    return on_screen(document, spans={key: span for key, span in document.screen.spans.items() if key != name})


def with_duration(document: Document, duration: float) -> Document:
    if not 1 / LONGEST_SPAN**2 <= duration <= LONGEST_SPAN:
        raise ModelError("The span must be positive, and at most 1e12.")
    return with_chosen_by_user(in_model(document, duration=duration), TIME_SPAN)


def with_starts(document: Document, starts: Iterable[Start]) -> Document:
    """Added, each in the next colour."""
    old, starts = document.screen.starts, list(starts)
    starts = at_totals(document.model, starts, list({name for start in starts for name in start.state}))
    new = tuple(
        replace(start, colour=colour) for colour, start in enumerate(starts, old[-1].colour + 1 if old else 0)
    )
    if len(old) + len(new) > MOST_STARTS:
        raise ModelError(f"There can be at most {MOST_STARTS:,} orbits. Clear some first.")
    return on_screen(document, starts=old + new, layers=document.screen.layers | {Layer.ORBITS})


def with_start(document: Document, index: int, start: Start | None) -> Document:
    """Replaced, or with None removed."""
    starts = document.screen.starts
    if start is not None and index < len(starts):
        moved = [name for name, value in start.state.items() if value != starts[index].state.get(name)]
        (start,) = at_totals(document.model, [start], moved)
    return on_screen(document, starts=(*starts[:index], *([start] if start else []), *starts[index + 1 :]))


def _kept(model: Model, starts: tuple[Start, ...]) -> Kept:
    return Kept(
        model.equations.text,
        model.values,
        model.variables,
        starts,
        model.duration,
        model.start_time,
        model.nonnegative,
    )


def with_curves_kept(document: Document) -> Document:
    screen = document.screen
    if not screen.starts:
        raise ModelError("There is no orbit to keep yet. Click in the plane first.")
    if len(screen.kept) == MOST_KEPT:
        raise ModelError(f"At most {MOST_KEPT} sets of curves can be kept. Forget them first, in the Orbits menu.")
    new = _kept(document.model, screen.starts)
    return document if new in screen.kept else on_screen(document, kept=(*screen.kept, new))


def with_axis(document: Document, axes: tuple[str, str], side: int, name: str) -> Document:
    """Choosing the other axis's variable swaps the two."""
    new = axes[::-1] if name == axes[1 - side] else (name, axes[1]) if side == 0 else (axes[0], name)
    return on_screen(in_model(document, axes=new), view=None, sketch=())


def start_symbols(model: Model) -> frozenset[str]:
    """The symbols in the starts and the histories."""
    parts = [*model.start_formulas(), *map(model.history, model.variables)]
    return frozenset().union(*(part.free for part in parts))


def sliders(model: Model) -> list[Parameter]:
    """The parameters that have an effect."""
    has_formulas = any(isinstance(variable.start, str) or variable.history for variable in model.variables)
    used = {*model.equations.parameters, *(start_symbols(model) if has_formulas else ())}
    return [parameter for parameter in model.parameters if parameter.name in used]


def whole_numbers(model: Model) -> frozenset[str]:
    """The parameters that are lags of a map."""
    lags = calls(model.equations.rates, "lag") if model.equations.is_map else []
    return frozenset().union(*(lag.args[1].free for lag in lags))

"""The picture of the plane, put together from what each tool draws."""

from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ui.tools.context import EQUAL_SCALES_LAYER, Context
from ui.tools.plane.orbits import ORBITS
from ui.tools.projections.box import AZIMUTH, ELEVATION, Box
from ui.tools.registry import PLANE_TOOLS
from ui.tools.tool import PlaneTool, Point
from widgets.picture import Key, Picture

_FROM_THE_BOTTOM = sorted(PLANE_TOOLS, key=lambda tool: tool.depth)


def _shown_tools(context: Context) -> list[PlaneTool[Any]]:
    return [tool for tool in _FROM_THE_BOTTOM if not tool.layer or context.shows(tool.layer)]


def grips(context: Context) -> dict[PlaneTool[Any], Point]:
    """They are the first of the picture's handles. The starts follow."""
    return {tool: point for tool in _shown_tools(context) if (point := tool.grip(context))}


def _in_step_with_orbits(context: Context) -> Context:
    """While a box is turned, the document runs ahead of the orbits. All is drawn from the orbits' direction."""
    curves = context.results.latest(ORBITS)
    if curves is None or not isinstance(drawn := curves.projection, Box) or drawn == context.projection:
        return context
    return replace(context, document=ELEVATION.set(AZIMUTH.set(context.document, drawn.azimuth), drawn.elevation))


def plane_picture(context: Context) -> Picture:
    context = _in_step_with_orbits(context)
    drawings = [drawing for tool in _shown_tools(context) if (drawing := tool.draw(context))]
    handles = [np.array([point]) for point in grips(context).values()]
    handles += [drawing.handles for drawing in drawings if drawing.handles is not None]
    problems = [context.results.problem(tool) for tool in PLANE_TOOLS if tool.has_problem_in_legend]
    first_problem = next(filter(None, problems), "")
    remarks = dict.fromkeys([*(drawing.remark for drawing in drawings), first_problem, context.moment.hint])
    keys = chain.from_iterable(drawing.legend for drawing in drawings)
    return Picture(
        context.projection.x,
        context.projection.y,
        ground=tuple(chain.from_iterable(drawing.ground for drawing in drawings)),
        layers=tuple(chain.from_iterable(drawing.layers for drawing in drawings)),
        moving=tuple(chain.from_iterable(drawing.moving for drawing in drawings)),
        on_top=tuple(chain.from_iterable(drawing.on_top for drawing in drawings)),
        labels=tuple(chain.from_iterable(drawing.labels for drawing in drawings)),
        legend=(
            *keys,
            *(Key(None, text=context.model.equations.reworded(remark)) for remark in remarks if remark),
        ),
        handles=np.concatenate(handles) if handles else None,
        captions=tuple(chain.from_iterable(drawing.captions for drawing in drawings)),
        pointers=tuple(chain.from_iterable(drawing.pointers for drawing in drawings)),
        has_axes=context.projection.has_axes,
        has_equal_scales=context.projection.has_equal_scales or EQUAL_SCALES_LAYER in context.screen.layers,
    )

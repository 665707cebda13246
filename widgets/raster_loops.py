"""Compiled loops that draw antialiased lines, dots and arrowheads into an opaque image of 0xAARRGGBB pixels.

Qt fills the outline of a wide line, which takes twenty times as long. Here a pixel's coverage comes from its distance
to the segment. Each segment leaves to the one before it the pixels behind that one's end, so a join has neither a
notch nor an edge that is blended twice.

The image is finished one band of rows at a time, since a curve that runs through the whole of it would wait for
memory at each row.
"""

import contextlib
import math
from typing import Any

import numpy as np

from dynamics.solvers import jit

# A row of `shapes`. Its points are those from FIRST up to LAST. An arrow or a head has two: where it is, and its
# direction. Its DETAIL, from DETAIL_FIRST up to DETAIL_LAST, is a dash pattern, or the x, y pairs of an outline.
KIND, FIRST, LAST, COLOUR, WIDTH, DETAIL_FIRST, DETAIL_LAST = range(7)
LINES, DOTS, ARROWS, HEADS = range(4)

FAR = 1e12  # pixels; coordinates are cut off here before any arithmetic on them
SHORTEST = 0.7  # pixels; a shorter move is added to the next
GENTLE = 0.9  # the cosine of the largest turn at which segments share out their pixels; sharper corners overlap
ASIDE = 1e-3  # pixels; so that the line between the two halves of a dot or a head misses the centres of pixels
NO_CUT = (0.0, 0.0)
NO_MOVE = (0.0, 0.0, 1.0)  # across, down, and the length by which they are divided
SOLID = (-math.inf, math.inf)  # a dash with no ends
WIDE = 1000.0  # pixels, more than any arrowhead
BLOCK = 8  # pixels of a row that are covered at once; an image's memory must reach so far past its end
BAND = 120_000  # pixels, which stay in a core's own cache

Image = tuple[
    np.ndarray, int, int, int
]  # the pixels in one row, the number of columns, and the range of a band's rows
Pen = tuple[int, float, float]  # the colour, its opacity, and the distance from a line at which nothing is covered
Pair = tuple[float, float]


def _cover(image: Image, pen: Pen, column: int, rows: tuple[int, int], measures: tuple[float, ...]) -> None:
    """Blends the pen into a block of columns, in a range of rows. It exists only compiled: see `_teach_cover`."""
    raise NotImplementedError


@jit.lesson
def _teach_cover() -> None:
    """In explicit vectors, since numba leaves so short a loop scalar, at many times the cost.

    The first nine `measures` are triples of a value at the first pixel and its steps to the right and down: the
    distance along the segment, that across it, and that beyond the cut. Then come the segment's length and the ends
    of the dash.
    """
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils
    from numba.extending import lower_builtin, type_callable

    floats, words = ir.VectorType(ir.FloatType(), BLOCK), ir.VectorType(ir.IntType(32), BLOCK)
    type_callable(_cover)(lambda _: lambda image, pen, column, rows, measures: types.none)

    @lower_builtin(_cover, types.BaseTuple, types.BaseTuple, types.Integer, types.BaseTuple, types.BaseTuple)
    def emit(context: Any, b: Any, signature: Any, args: Any) -> Any:
        def spread(value: Any, kind: Any) -> Any:
            narrow = (b.fptrunc if kind is floats else b.trunc)(value, kind.element)
            return b.shuffle_vector(
                b.insert_element(kind(None), narrow, ir.IntType(32)(0)), kind(None), words(None)
            )

        def least(first: Any, second: Any) -> Any:
            return b.select(b.fcmp_ordered("<", first, second), first, second)

        def share_of(value: Any) -> Any:
            return least(b.select(b.fcmp_ordered(">", value, floats(0.0)), value, floats(0.0)), floats(1.0))

        (pixels, columns, _, _), (colour, *nib), (top, bottom), numbers = (
            cgutils.unpack_tuple(b, args[index]) for index in (0, 1, 3, 4)
        )
        *measures, length, begin, end, opacity, reach = (spread(value, floats) for value in (*numbers, *nib))
        steps, new = floats([float(lane) for lane in range(BLOCK)]), spread(colour, words)
        running = [
            cgutils.alloca_once_value(b, b.fadd(measures[i], b.fmul(steps, measures[i + 1]))) for i in (0, 3, 6)
        ]
        is_inside = b.icmp_signed("<", words(list(range(BLOCK))), spread(b.sub(columns, args[2]), words))
        strength = b.select(is_inside, b.fmul(opacity, floats(256.0)), floats(0.0))
        data = context.make_array(signature.args[0][0])(context, b, pixels).data
        root = cgutils.get_or_insert_function(
            b.module, ir.FunctionType(floats, [floats]), f"llvm.sqrt.v{BLOCK}f32"
        )
        with cgutils.for_range_slice(b, top, bottom, top.type(1)) as (row, _):
            along, across, beyond = values = [b.load(place) for place in running]
            for place, value, down in zip(running, values, measures[2::3], strict=True):
                b.store(b.fadd(value, down), place)
            behind = least(along, floats(0.0))
            distance = b.call(root, [b.fadd(b.fmul(behind, behind), b.fmul(across, across))])
            in_dash = share_of(least(b.fsub(along, begin), b.fsub(end, along)))
            coverage = b.fmul(b.fmul(share_of(b.fsub(reach, distance)), in_dash), strength)
            is_own = b.and_(b.fcmp_ordered("<=", along, length), b.fcmp_ordered(">=", beyond, floats(0.0)))
            share = b.select(is_own, b.fptosi(coverage, words), words(0))
            address = b.bitcast(b.gep(data, [b.add(b.mul(row, columns), args[2])]), words.as_pointer())
            old, mixed = b.load(address, align=4), words(0xFF000000)
            for channels in (words(0xFF00FF), words(0xFF00)):  # red and blue together: a byte lies between them
                kept = b.mul(b.and_(old, channels), b.sub(words(256), share))
                total = b.add(kept, b.mul(b.and_(new, channels), share))
                mixed = b.or_(mixed, b.and_(b.lshr(total, words(8)), channels))
            b.store(mixed, address, align=4)
        return context.get_dummy_value()


@jit.inlined
def _span(low: float, high: float, first: int, last: int) -> tuple[int, int]:
    """The part of a range of pixels whose centres, at whole numbers, lie from `low` to `high`."""
    return math.ceil(min(max(low, first), last)), math.floor(min(max(high, first - 1.0), last - 1.0)) + 1


@jit.inlined
def _meets(image: Image, low: float, high: float) -> bool:
    """Whether the band has rows between these heights. False for NaN."""
    return high >= image[2] and low < image[3]


@jit.uncounted
def _segment(image: Image, pen: Pen, start: Pair, heading: Pair, length: float, cut: Pair, dash: Pair) -> None:
    """With a round start and a flat end, and only between the two distances along it in `dash`.

    Pixels that are not beyond the start in the direction `cut` are left out.
    """
    (x, y), (ux, uy), reach = start, heading, pen[2]
    near, far = max(dash[0], 0.0), min(dash[1], length)
    first, last = _span(x + min(near * ux, far * ux) - reach, x + max(near * ux, far * ux) + reach, 0, image[1])
    top, bottom = y + min(near * uy, far * uy) - reach, y + max(near * uy, far * uy) + reach
    slope, half = (uy / ux, reach / abs(ux)) if last - first > BLOCK and abs(ux) > 1e-9 else (0.0, np.inf)
    for column in range(first, last, BLOCK):
        dx, rise = column - x, (BLOCK - 1) * slope
        low, high = y + dx * slope + min(rise, 0.0) - half, y + dx * slope + max(rise, 0.0) + half
        rows = _span(max(low, top), min(high, bottom), image[2], image[3])
        dy = rows[0] - y
        along, across = (dx * ux + dy * uy, ux, uy), (dx * uy - dy * ux, uy, -ux)
        beyond = (dx * cut[0] + dy * cut[1], cut[0], cut[1])
        _cover(image, pen, column, rows, along + across + beyond + (length, dash[0], dash[1]))


@jit.uncounted
def _dashed(
    image: Image,
    pen: Pen,
    start: Pair,
    heading: Pair,
    length: float,
    cut: Pair,
    dashes: np.ndarray,
    travelled: float,
) -> None:
    """`dashes` has the lengths at which each dash and each gap ends. A far part of the segment is passed over."""
    period, size = dashes[-1], image[1] + image[3]
    nearest = -start[0] * heading[0] - start[1] * heading[1]  # to the image's corner
    first = max(nearest - size, -1.0)
    origin = first - (travelled + first) % period
    while origin < min(length + 1, nearest + size):
        begin = origin
        for index in range(0, len(dashes), 2):
            dash = (begin - 0.5, origin + dashes[index] + 0.5)
            if dash[0] < length and dash[1] > 0:
                _segment(image, pen, start, heading, length, cut, dash)
            begin = origin + dashes[index + 1]
        origin += period


@jit.uncounted
def _cap(image: Image, pen: Pen, centre: Pair, heading: Pair) -> None:
    """The half disc beyond the centre, as the round start of a segment of no length that leads back."""
    _segment(image, pen, centre, (-heading[0], -heading[1]), 0.0, NO_CUT, SOLID)


@jit.uncounted
def _polylines(image: Image, pen: Pen, points: np.ndarray, dashes: np.ndarray) -> None:
    """`points` are in pixels, with NaN between the curves."""
    here, before, travelled, count = NO_CUT, NO_MOVE, 0.0, 0
    for index in range(len(points) + 1):
        if index == len(points) or math.isnan(points[index, 0] + points[index, 1]):
            if travelled and not len(dashes) and _meets(image, here[1] - pen[2], here[1] + pen[2]):
                _cap(image, pen, here, (before[0] / before[2], before[1] / before[2]))
            before, travelled, count = NO_MOVE, 0.0, 0
            continue
        count += 1
        if count > 1:
            dx, dy = points[index, 0] - here[0], points[index, 1] - here[1]
            length = math.sqrt(dx * dx + dy * dy)
            if length < SHORTEST:
                continue
            if _meets(image, here[1] + min(dy, 0.0) - pen[2], here[1] + max(dy, 0.0) + pen[2]):
                heading, last = (dx / length, dy / length), (before[0] / before[2], before[1] / before[2])
                cut = last if heading[0] * last[0] + heading[1] * last[1] > GENTLE else NO_CUT
                if len(dashes):
                    _dashed(image, pen, here, heading, length, cut, dashes, travelled)
                else:
                    _segment(image, pen, here, heading, length, cut, SOLID)
            before, travelled = (dx, dy, length), travelled + length
        here = (points[index, 0], points[index, 1])


@jit.uncounted
def _head(image: Image, pen: Pen, centre: Pair, heading: Pair, outline: np.ndarray) -> None:
    """A filled arrowhead, whose outline begins with its tip, a barb and the notch, and is symmetric.

    Each half is the corner of a very wide dash: its side is the front edge, and its start the back edge.
    """
    (x, y), (ux, uy) = centre, heading
    tip, barb, spread, notch = outline[0], outline[2], outline[3], outline[4]
    reach = max(tip, math.sqrt(barb * barb + spread * spread)) + 1
    outer, inner = math.sqrt((tip - barb) ** 2 + spread * spread), math.sqrt((notch - barb) ** 2 + spread * spread)
    rows, (first, last) = _span(y - reach, y + reach, image[2], image[3]), _span(x - reach, x + reach, 0, image[1])
    for vx, vy in ((uy, -ux), (-uy, ux)):
        front = ((spread * ux + (tip - barb) * vx) / outer, (spread * uy + (tip - barb) * vy) / outer)
        back = ((spread * ux + (notch - barb) * vx) / inner, (spread * uy + (notch - barb) * vy) / inner)
        for column in range(first, last, BLOCK):
            dx, dy = column - x, rows[0] - y
            along = (dx * back[0] + dy * back[1] - notch * spread / inner, back[0], back[1])
            across = (dx * front[0] + dy * front[1] - tip * spread / outer + WIDE - 0.5, front[0], front[1])
            beyond = ((dx + ASIDE) * vx + (dy + 2 * ASIDE) * vy, vx, vy)
            _cover(image, (pen[0], pen[1], WIDE), column, rows, along + across + beyond + (np.inf, -0.5, np.inf))


@jit.uncounted
def _shape(image: Image, shape: np.ndarray, points: np.ndarray, detail: np.ndarray, placed: np.ndarray) -> None:
    """`points` are in pixels, and directions have length one. `placed` is room for an outline."""
    kind, colour, width = int(shape[KIND]), int(shape[COLOUR]), shape[WIDTH]
    pen = (colour, (colour >> 24) / 255 * min(width, 1.0), max(width, 1.0) / 2 + 0.5)
    if kind == LINES:
        _polylines(image, pen, points, detail)
        return
    reach, corners = pen[2], placed[: len(detail) // 2]
    for length in detail:
        reach = pen[2] + 2 * abs(length) if pen[2] + 2 * abs(length) > reach else reach
    for at in range(0, len(points), 1 if kind == DOTS else 2):
        x, y = points[at, 0], points[at, 1]
        if math.isnan(x) or not _meets(image, y - reach, y + reach):
            continue
        if kind == DOTS:
            _cap(image, pen, (x + ASIDE, y), (1.0, 0.0))
            _cap(image, pen, (x + ASIDE, y), (-1.0, 0.0))
            continue
        ux, uy = points[at + 1, 0], points[at + 1, 1]
        if kind == HEADS:
            _head(image, pen, (x, y), (ux, uy), detail)
            continue
        for corner in range(len(corners)):
            along, across = detail[2 * corner], detail[2 * corner + 1]
            corners[corner, 0], corners[corner, 1] = x + along * ux - across * uy, y + along * uy + across * ux
        _polylines(image, pen, corners, detail[:0])


@jit.uncounted
def _to_pixels(points: np.ndarray, chart: np.ndarray, is_directed: bool) -> None:
    """A point whose direction is zero or undefined becomes NaN."""
    for at in range(0, len(points), 1 + is_directed):
        for side in range(2):
            place = (points[at, side] - chart[side]) * chart[2 + side] - 0.5
            points[at, side] = place if not abs(place) > FAR else math.copysign(FAR, place)
        if is_directed:
            ux, uy = points[at + 1, 0] * chart[2], points[at + 1, 1] * chart[3]
            size = math.hypot(ux, uy)
            points[at + 1, 0], points[at + 1, 1] = ux / size, uy / size
            if not 0 < size < np.inf:
                points[at, 0] = np.nan


def draw_shapes(
    pixels: np.ndarray,
    backdrop: np.ndarray,
    sources: np.ndarray,
    shapes: np.ndarray,
    points: np.ndarray,
    details: np.ndarray,
    chart: np.ndarray,
) -> None:
    """Each row of pixels starts as the row of the `backdrop` that `sources` names, unless that is empty.

    `chart` has the plot's coordinates of the top left corner, then the pixels to a unit across and down. `points` are
    changed to pixels in place.
    """
    (rows, columns), placed = pixels.shape, np.empty((len(details), 2))
    for shape in shapes:
        _to_pixels(points[int(shape[FIRST]) : int(shape[LAST])], chart, shape[KIND] >= ARROWS)
    height = BAND // columns + 1
    for top in range(0, rows, height):
        bottom = min(top + height, rows)
        for row in range(top, min(bottom, len(sources))):
            target, source = pixels[row], backdrop[sources[row]]
            for column in range(columns):
                target[column] = source[column]
        for shape in shapes:
            own = points[int(shape[FIRST]) : int(shape[LAST])]
            detail = details[int(shape[DETAIL_FIRST]) : int(shape[DETAIL_LAST])]
            _shape((pixels.reshape(-1), columns, top, bottom), shape, own, detail, placed)


def new_pixels(rows: int, columns: int) -> np.ndarray:
    return np.empty(rows * columns + BLOCK, np.uint32)[: rows * columns].reshape(rows, columns)


def exercise() -> None:
    """Draws nothing, so that the loops are compiled with the solvers' and not in the middle of a frame."""
    with contextlib.suppress(jit.Unavailable):
        jit.run(
            draw_shapes,
            new_pixels(2, 2),
            new_pixels(2, 2),
            np.empty(0, np.int64),
            np.empty((0, DETAIL_LAST + 1)),
            np.empty((0, 2)),
            np.empty(0),
            np.ones(4),
        )

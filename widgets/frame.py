"""From a plot's coordinates to pixels, with the clipping that Qt does not do safely."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from widgets.picture import View

FAR = 1e12  # pixels; coordinates are cut off here before any arithmetic on them
OVERHANG = 20  # pixels beyond the edge, so that a cut end and its cap stay out of sight
FINEST = 0.5  # pixels; a run of points within one such cell is drawn as one


@dataclass(frozen=True)
class Frame:
    view: View
    width: float
    height: float
    overhang: float = OVERHANG

    @cached_property
    def scale(self) -> np.ndarray:
        (left, right), (bottom, top) = self.view
        return np.array([self.width / (right - left), self.height / (bottom - top)])

    def pixels(self, points: np.ndarray) -> np.ndarray:
        pixels, (across, up) = np.empty(points.shape), self.scale
        with np.errstate(all="ignore"):  # a column at a time, since numpy is slow over rows of two
            pixels[..., 0] = (points[..., 0] - self.view[0][0]) * across
            pixels[..., 1] = (points[..., 1] - self.view[1][1]) * up
        return pixels.clip(-FAR, FAR, out=pixels)

    def point(self, x: float, y: float) -> tuple[float, float]:
        scale = self.scale
        return float(self.view[0][0] + x / scale[0]), float(self.view[1][1] + y / scale[1])

    def holds(self, pixels: np.ndarray, margin: float | None = None) -> np.ndarray:
        (x, y), margin = pixels.T, self.overhang if margin is None else margin
        return (x >= -margin) & (x <= self.width + margin) & (y >= -margin) & (y <= self.height + margin)

    def polyline(self, points: np.ndarray) -> np.ndarray:
        """In pixels, clipped and thinned, with NaN between the pieces."""
        pixels = self.pixels(points)
        if len(pixels) < 2:
            return pixels[:0]
        cells = np.floor(pixels / FINEST)
        moves = (cells[1:, 0] != cells[:-1, 0]) | (cells[1:, 1] != cells[:-1, 1])
        pixels = pixels.compress(np.append(True, moves), axis=0)
        inside = self.holds(pixels)
        return pixels if (inside | np.isnan(pixels[:, 0])).all() else self._clipped(pixels, inside)

    def _clipped(self, pixels: np.ndarray, inside: np.ndarray) -> np.ndarray:
        """Liang and Barsky's method, on the segments that have an end outside."""
        cut = np.flatnonzero(~(inside[:-1] & inside[1:]))
        start, move = pixels[cut], pixels[cut + 1] - pixels[cut]
        with np.errstate(all="ignore"):
            near, far = (
                (-self.overhang - start) / move,
                (np.add([self.width, self.height], self.overhang) - start) / move,
            )
            enter = np.maximum(np.minimum(near, far).max(axis=1), 0)
            leave = np.minimum(np.maximum(near, far).min(axis=1), 1)
        seen = enter < leave
        cut, start, move, enter, leave = cut[seen], start[seen], move[seen], enter[seen], leave[seen]
        ends = np.stack([start + enter[:, None] * move, start + leave[:, None] * move], axis=1).reshape(-1, 2)
        result = np.insert(np.where(inside[:, None], pixels, np.nan), np.repeat(cut + 1, 2), ends, axis=0)
        gaps = np.isnan(result[:, 0])
        return result.compress(~(gaps & np.append(True, gaps[:-1])), axis=0)

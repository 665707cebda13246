"""Whether an orbit lies on a branch, judged by what no shift in time changes: parameters, period and extremes."""

from collections.abc import Sequence

import numpy as np

from dynamics.analysis.cycles.periodic.field import Field
from dynamics.analysis.cycles.periodic.profile import Profile
from dynamics.analysis.cycles.periodic.solving import fingerprints

SMALL = 0.03  # of a range: a smaller orbit's extremes are compared as if it were this large
NEAR = 2e-3  # of the spans, of the period and of the orbit's size
BEND = 0.1  # of a step: how far the branch may stray from the chord


class Track:
    """A row of orbits as a polygon."""

    def __init__(self, field: Field, profiles: Sequence[Profile]) -> None:
        self._field = field
        self._prints = fingerprints(field, profiles)
        self._others = np.array([[np.log(own.period), *own.shares] for own in profiles])

    def step_through(self, profile: Profile) -> tuple[int, float] | None:
        """The step that passes nearest to the orbit and the fraction of it, or None if none passes near."""
        field, own = self._field, fingerprints(self._field, [profile])[0]
        moves = self._prints - own
        moves -= field.turns * np.rint(moves[:, :1] / np.where(field.is_angle, field.turns, np.inf))
        size = max((np.abs(own[1] - own[0]) / field.widths).max(), SMALL)
        others = self._others - [np.log(profile.period), *profile.shares]
        points = np.hstack([(moves / field.widths / size).reshape(len(moves), -1), others])
        chords = np.diff(points, axis=0)
        squares = np.maximum((chords**2).sum(axis=1), 1e-300)
        fractions = np.clip(-(points[:-1] * chords).sum(axis=1) / squares, 0, 1)
        gaps = np.linalg.norm(points[:-1] + fractions[:, None] * chords, axis=1)
        near = np.flatnonzero(gaps < NEAR + BEND * np.sqrt(squares))
        if not len(near):
            return None
        index = int(near[gaps[near].argmin()])
        return index, float(fractions[index])

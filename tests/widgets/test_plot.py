"""What a plot shows does not depend on what it showed before."""

from dataclasses import replace

import numpy as np
import pytest

from widgets.look import Look
from widgets.picture import Axis, Key, Lines, Picture
from widgets.plot import EMPTY, Plot
from widgets.theme import Style

CURVE = Picture(Axis((0, 4), "r"), Axis((-2, 1), "x"), layers=(Lines(np.array([[0.0, -2], [4, 1]]), "ink"),))


@pytest.fixture
def painted(qtbot):
    look = Look(Style(), waits=True)

    def paint(*pictures):
        plot = Plot(look, "Plot", for_file=True)
        qtbot.addWidget(plot)
        plot.resize(400, 300)
        plot.show()
        for picture in pictures:
            plot.show_picture(picture)
            image = plot.grab().toImage()
        return image

    return paint


@pytest.mark.parametrize(
    "before",
    [replace(EMPTY, message="Measuring…"), replace(CURVE, message="Wait"), replace(CURVE, has_axes=False)],
)
def test_the_axes_come_back_after_a_picture_without_them(painted, before):
    assert painted(CURVE, before, CURVE) == painted(before, CURVE) == painted(CURVE)


@pytest.mark.parametrize(
    "saying",
    [lambda text: replace(EMPTY, message=text), lambda text: replace(CURVE, legend=(Key(None, text=text),))],
)
def test_names_are_quoted_as_in_the_panels(painted, saying):
    assert painted(saying("`x` appears")) == painted(saying("‘x’ appears"))

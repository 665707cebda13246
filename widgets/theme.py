"""Colours and sizes. Pictures name colours by role, so that one picture serves the screen, the stage and print."""

import tomllib
from dataclasses import dataclass
from functools import cache
from string import Template

from PySide6.QtGui import QColor, QFont, QGuiApplication, QPalette

from dynamics.language.library import RESOURCES

TEXT_PIXELS = 13


@cache
def _colours(theme: str) -> dict[str, str | list[str]]:
    return tomllib.loads((RESOURCES / "themes" / f"{theme}.toml").read_text(encoding="utf-8"))


@cache
def _rgba(theme: str, role: str) -> int:
    if "/" in role:
        own, _, strength = role.partition("/")
        ink, paper = (_rgba(theme, name).to_bytes(4) for name in (own, "paper"))
        return int.from_bytes(round(b + float(strength) * (a - b)) for a, b in zip(ink, paper, strict=True))
    key, _, index = role.partition(" ")
    entry = _colours(theme)[key]
    return QColor(entry if isinstance(entry, str) else entry[int(index or 0) % len(entry)]).rgba()


@dataclass(frozen=True)
class Style:
    """`scale` multiplies every size, and `weight` the width of lines besides."""

    theme: str = "light"
    scale: float = 1.0
    weight: float = 1.0

    def colour(self, role: str) -> QColor:
        """A role is a key of the theme, with an index for a list: "ink", "orbit 3". "ink/0.4" is faded."""
        return QColor.fromRgba(self.rgba(role))

    def rgba(self, role: str) -> int:
        return _rgba(self.theme, role)

    def font(self, size: float = 1.0, bold: bool = False) -> QFont:
        font = QGuiApplication.font()
        font.setPixelSize(max(round(TEXT_PIXELS * self.scale * size), 5))
        font.setBold(bold)
        return font

    def palette(self) -> QPalette:
        palette = QPalette(self.colour("window"), self.colour("window"))
        role = QPalette.ColorRole
        for name, parts in {
            "ink": (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText),
            "paper": (role.Base, role.ToolTipBase),
            "wash": (role.Highlight, role.AlternateBase),
            "accent": (role.Link, role.LinkVisited, role.Accent),
            "muted": (role.PlaceholderText,),
        }.items():
            for part in parts:
                palette.setColor(part, self.colour(name))
        for part in (role.WindowText, role.Text, role.ButtonText):
            palette.setColor(QPalette.ColorGroup.Disabled, part, self.colour("field"))
        return palette

    def sheet(self) -> str:
        lengths = {f"px{size}": f"{round(size * self.scale)}px" for size in (2, 4, 5, 7, 12, 13, 14, 16)}
        template = Template((RESOURCES / "themes" / "widgets.qss").read_text(encoding="utf-8"))
        return template.substitute(_colours(self.theme), **lengths, icons=(RESOURCES / "themes").as_posix())

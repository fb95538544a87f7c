"""Calm greys, with strong colour kept for warnings."""

from dataclasses import dataclass
from functools import lru_cache

from PySide6.QtGui import QColor, QPalette, QPen
from PySide6.QtWidgets import QApplication

from uavwatch.runtime.headline import Tone
from uavwatch.support.bundled import bundled

# Fill, and text on that fill. They are the same in both themes, so that a colour always means one thing.
TONES: dict[Tone, tuple[str, str]] = {
    "neutral": ("#4b535e", "#ffffff"),
    "fault": ("#8034b8", "#ffffff"),
    "safe": ("#1f6b45", "#ffffff"),
    "advisory": ("#f2c81d", "#14171b"),
    "alert": ("#f28418", "#14171b"),
    "critical": ("#d6202f", "#ffffff"),
}


@dataclass(frozen=True)
class Theme:
    window: str
    canvas: str
    line: str
    grid: str
    text: str
    muted: str
    accent: str
    zone: str
    series: tuple[str, ...]

    def series_colour(self, index: int) -> str:
        return self.series[index % len(self.series)]

    def sensor_colour(self, index: int) -> str:
        """By its place in the site's list. The first two of the series are too like the text and the tracks."""
        return self.series_colour(index + 2)


THEMES = {
    "dark": Theme(
        *("#22262c", "#171a1f", "#3a4049", "#23282f", "#e3e7ec", "#98a1ad", "#6fb1e8", "#8f9bb0"),
        series=("#d5dae1", "#6fb1e8", "#4fc3b5", "#9fbf7f", "#b79be0", "#d99ab8", "#b5a48a", "#7f8fd9"),
    ),
    "light": Theme(
        *("#e6e8eb", "#f8f9fa", "#bcc2ca", "#e7eaee", "#1c2026", "#58616c", "#1767a8", "#5a677d"),
        series=("#3a4049", "#1767a8", "#0f8b7d", "#5f8435", "#7850b8", "#ad4f7c", "#85704c", "#4354ad"),
    ),
}


@lru_cache(maxsize=512)
def colour(name: str, opacity: float = 1.0) -> QColor:
    """Shared, like `pen`: copy it before changing it."""
    tinted = QColor(name)
    tinted.setAlphaF(opacity)
    return tinted


@lru_cache(maxsize=512)
def pen(name: str, width: float = 1.0, opacity: float = 1.0, dashed: bool = False) -> QPen:
    made = QPen(colour(name, opacity), width)
    made.setCosmetic(True)
    if dashed:
        made.setDashPattern([5, 4])
    return made


def apply_theme(theme: Theme) -> None:
    role, palette = QPalette.ColorRole, QPalette(QColor(theme.window), QColor(theme.window))
    for roles, name in (
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText), theme.text),
        ((role.Base, role.ToolTipBase), theme.canvas),
        ((role.PlaceholderText,), theme.muted),
        ((role.Highlight,), theme.line),
        ((role.Link, role.Accent), theme.accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(name))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, colour(theme.muted, 0.6))
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    style = bundled("resources/style.qss").read_text(encoding="utf-8")
    for name in ("window", "canvas", "line", "muted", "accent", "text"):
        style = style.replace(f"@{name}", getattr(theme, name))
    if application.styleSheet() != style:
        application.setStyle("Fusion")
        application.setPalette(palette)
        application.setStyleSheet(style)

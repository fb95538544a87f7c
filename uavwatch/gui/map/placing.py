"""Choosing a background, and placing a picture by two points."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QPointF, QRectF, Signal
from PySide6.QtGui import QColor, QImage, QImageReader, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from uavwatch.basemaps.opening import NoOriginError, middle_of, open_source
from uavwatch.basemaps.rasters import NotPlacedError
from uavwatch.gui.documents.site import SiteDocument
from uavwatch.gui.map.choosing import BaseMapDialog
from uavwatch.gui.map.picture import read_picture
from uavwatch.gui.widgets.dialogs import ask, choose_file, plain_label, present, report_error
from uavwatch.gui.widgets.forms import NUMBERS, CheckedDialog, Entry, Form
from uavwatch.gui.widgets.jobs import Job, Progress
from uavwatch.site.background import Background
from uavwatch.site.frame import Origin
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
from uavwatch.support.errors import SiteError, UavwatchError
from uavwatch.support.readout import METRIC

BACKGROUND_FILES = "Maps and pictures (*.mbtiles *.pmtiles *.tif *.tiff *.geotiff *.png *.jpg *.jpeg *.webp *.bmp)"


def choose_base_map(window: QWidget, document: SiteDocument) -> None:
    """Ask for the site's base map. It returns at once; the answer comes as an edit of `document`."""
    use = partial(use_background, window, document)
    present(BaseMapDialog(window, document, partial(choose_file, window, "Base map", BACKGROUND_FILES, use)))


def use_background(window: QWidget, document: SiteDocument, path: Path) -> None:
    background, origin = Background(file=str(path.absolute())), document.site.origin

    def read(_: Progress) -> Origin | None:
        """Returns an origin to offer, if the site needs one."""
        try:
            open_source(background, origin)
        except NoOriginError:
            return middle_of(path)
        return None

    def use(**changes: Origin) -> None:
        document.edit(revise(document.site, background=background, **changes), "Change background")

    def offer(middle: Origin | None) -> None:
        if middle is None:
            use()
            return
        question = (
            f"{path.name} knows where it lies, but the site has no latitude and longitude yet. "
            f"The middle of the map is at {METRIC.position(middle.lat, middle.lon)}."
        )
        answers: dict[str, Callable[[], None]] = {"Put the site there": partial(use, origin=middle)}
        if QImageReader(str(path)).canRead():
            answers["Place the map by two points"] = partial(_place_by_hand, window, document, path)
        ask(window, "Where is the site?", question, answers)

    def failed(error: Exception) -> None:
        if isinstance(error, NotPlacedError) and QImageReader(str(path)).canRead():
            _place_by_hand(window, document, path)
        else:
            report_error(window, error)

    Job(window, f"Reading {path.name}", read, offer, failed)


def _place_by_hand(window: QWidget, document: SiteDocument, path: Path) -> None:
    try:
        dialog = PlacePicture(window, document.site, path)
    except UavwatchError as error:
        report_error(window, error)
        return
    dialog.accepted.connect(lambda: document.edit(dialog.build(), "Change background"))
    present(dialog)


class _Marks(QWidget):
    """The picture, with marks A and B. Clicks move them in turn."""

    moved = Signal()

    def __init__(self, image: QImage) -> None:
        super().__init__()
        self.image, self._next = image, 0
        self.points = [QPointF(0, image.height()), QPointF(image.width(), image.height())]
        self.setMinimumSize(640, 380)

    @property
    def scale(self) -> float:
        return min((self.width() - 40) / self.image.width(), (self.height() - 40) / self.image.height())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.points[self._next], self._next = (event.position() - QPointF(20, 20)) / self.scale, 1 - self._next
        self.moved.emit()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHints(QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing)
            painter.drawImage(
                QRectF(20, 20, self.image.width() * self.scale, self.image.height() * self.scale), self.image
            )
            for letter, point in zip("AB", self.points, strict=True):
                at = point * self.scale + QPointF(20, 20)
                painter.setPen(QColor("white"))
                painter.setBrush(QColor("#1767a8"))
                painter.drawEllipse(at, 9.0, 9.0)
                painter.drawText(at + QPointF(-4, 5), letter)


class PlacePicture(CheckedDialog):
    def __init__(self, parent: QWidget, site: Site, path: Path) -> None:
        image = read_picture(path)
        super().__init__(parent, "Place the picture")
        self._site, self._path, self.marks = site, path, _Marks(image)
        units = {"metres": "x, y in metres"} | ({"degrees": "latitude, longitude"} if site.origin else {})
        entries = [Entry(letter, f"{letter} is at", "Two numbers", NUMBERS) for letter in "AB"]
        self.form = Form(
            [Entry("units", "Given as", "How the two places are typed", choices=units), *entries], {"A": [0, 0]}
        )
        self.column.addWidget(plain_label("Click two points that you know, far apart, then say where they are."))
        self.column.addWidget(self.marks, 1)
        self.column.addWidget(self.form)
        self.marks.moved.connect(self.check)
        self.finish_layout(self.form)

    def build(self) -> Site:
        places, origin = [self.form.value(letter) for letter in "AB"], self._site.origin
        if any(place is None or len(place) != 2 for place in places):
            raise SiteError("Type two numbers for each of A and B")
        if origin and self.form.value("units") == "degrees":
            places = [[round(float(value), 3) for value in origin.to_local(*place)] for place in places]
        pixels = [(round(point.x(), 1), round(point.y(), 1)) for point in self.marks.points]
        return revise(self._site, background={"file": str(self._path.absolute()), "pixels": pixels, "places": places})

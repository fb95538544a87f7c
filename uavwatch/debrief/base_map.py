"""The base map under the report's maps, as pictures within the page. No request is made for it."""

import base64

import numpy as np

from uavwatch.basemaps.dimming import muted, opacity_on
from uavwatch.basemaps.images import encode_jpeg
from uavwatch.basemaps.opening import open_source
from uavwatch.basemaps.source import NOT_COVERED, Patch, Source
from uavwatch.debrief import svg
from uavwatch.debrief.map_view import View
from uavwatch.site.settings import Site
from uavwatch.support.errors import UavwatchError

_DETAIL = 1.5  # pixels for each of the figure's, for print
_NOT_SAVED = "The base map has only those tiles that this computer had saved."


class BaseMap:
    """`remark` is for the caption, once the maps have been drawn."""

    def __init__(self, site: Site) -> None:
        self._source: Source | None = None
        self._from_server = bool(site.background and site.background.tiles)
        self._remarks: dict[str, None] = {}
        try:
            self._source = open_source(site.background, site.origin) if site.background else None
        except UavwatchError as error:
            self._give_up(error)

    @property
    def remark(self) -> str:
        return " ".join(self._remarks)

    def draw(self, view: View) -> tuple[str, str]:
        """The picture, which goes under everything, and its attribution, which goes over."""
        if self._source is None:
            return "", ""
        (width, height), centre = view.size, view.area.centroid
        patch = Patch(centre.x, centre.y, view.scale * _DETAIL, round(width * _DETAIL), round(height * _DETAIL))
        try:
            pixels, problem, _ = self._source.render(patch)
        except UavwatchError as error:
            self._give_up(error)
            return "", ""
        if self._from_server and (pixels is None or not pixels[..., 3].all()):
            problem = _NOT_SAVED
        if problem:
            self._remarks["The base map does not cover every place." if problem == NOT_COVERED else problem] = None
        if pixels is None:
            return "", ""
        tones = muted(pixels) * np.float32(opacity_on(255, pixels))
        picture = base64.b64encode(encode_jpeg((255 - tones[..., 3:] + tones[..., :3]).clip(0, 255).astype(np.uint8)))
        return svg.image(width, height, picture.decode()), view.credit(self._source.attribution)

    def _give_up(self, error: UavwatchError) -> None:
        self._source = None
        self._remarks[f"The base map is left out: {error}."] = None

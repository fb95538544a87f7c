"""An airspace's volumes: surfaces, corridors and other airspaces, united, subtracted and intersected."""

from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uavwatch.zone_files.band import ANY_HEIGHT, Band
from uavwatch.zone_files.draft import Draft
from uavwatch.zone_files.formats.aixm.curves import Tracer, read_length
from uavwatch.zone_files.formats.aixm.features import Feature, Message, State
from uavwatch.zone_files.geodesy import Plane
from uavwatch.zone_files.geozone import Volume, footprint
from uavwatch.zone_files.heights import Stated, read_band
from uavwatch.zone_files.limits import Flaw
from uavwatch.zone_files.repair import GRID, polygons_of, rings_of
from uavwatch.zone_files.text import brief, number
from uavwatch.zone_files.xml_tree import Element

_MOST_COMPONENTS = 1000  # of one airspace, those of the airspaces that it is made of included


class Composer:
    def __init__(self, message: Message, draft: Draft) -> None:
        self._message, self._draft = message, draft
        self._components = 0

    def draw(self, state: State) -> None:
        self._compose(state, self._draft, 0)

    def _compose(self, state: State, draft: Draft, depth: int) -> None:
        """Give an empty `draft` the volumes of `state`."""
        components = [each for holder in state.get("geometrycomponent") for each in holder.children]
        if not components and state.text("interpretation").endswith("DELTA"):
            raise Flaw("it changes an airspace whose outline is not in the file")
        if not components:
            raise Flaw("it has no geometry")
        components.sort(key=lambda each: (each.child_text("operation") != "BASE", _sequence(each)))
        for component in components:
            self._components += 1
            if self._components > _MOST_COMPONENTS:
                raise Flaw(f"it has more than the limit of {_MOST_COMPONENTS:,} components")
            part = Draft("", draft.spend)
            with part.part():
                self._fill(part, next(component.find("airspacevolume"), component), state, depth)
            operation = component.child_text("operation")
            if operation not in ("SUBTR", "INTERS"):
                draft.volumes += part.volumes
                _pass_on(part, draft)
            elif part.flaws or not part.volumes or (part.notes and operation == "SUBTR"):
                doubt = next(iter(part.flaws | part.notes), "it has no geometry")
                draft.note(f"a part that would make it smaller is left out: {doubt}")
            elif draft.volumes:
                _pass_on(part, draft)
                draft.volumes = (_subtract if operation == "SUBTR" else _intersect)(draft.volumes, part.volumes)
                draft.spend(sum(len(ring) for volume in draft.volumes for ring in volume.rings))
                if not draft.volumes:
                    draft.flaws["nothing is left of it once its parts are combined"] = None

    def _fill(self, draft: Draft, volume: Element, state: State, depth: int) -> None:
        tracer, bands = Tracer(self._message, draft), _bands(volume, draft)
        surface, centreline = (_given(volume, tag) for tag in ("horizontalprojection", "centreline"))
        if surface:
            found = surface if surface.children else tracer.target(surface, "a surface")
            patches = list(found.find("polygonpatch", "polygon")) if isinstance(found, Element) else []
            if not patches:
                raise Flaw("its surface has no outline")
            for patch in patches:
                _add_patch(draft, tracer, patch)
        elif centreline:
            draft.add_strip(tracer.line(centreline, is_ring=False), read_length(volume, "width") / 2, ANY_HEIGHT)
        elif link := next(volume.find("theairspace"), None):
            self._borrow(draft, tracer.target(link, "an airspace", depth), state, depth)
            if bands == [ANY_HEIGHT] and not any(each.text == "HORZ_PROJECTION" for each in volume.find("dependency")):
                return  # it keeps the other airspace's heights
        else:
            raise Flaw("a volume has no outline")
        draft.settle()
        draft.volumes = [replace(each, band=band) for band in bands for each in draft.volumes]

    def _borrow(self, draft: Draft, other: Feature | Element, state: State, depth: int) -> None:
        lasting = [each for each in other.states if not each.is_temporary] if isinstance(other, Feature) else []
        current = [each for each in lasting if each.start < state.end and state.start < each.end] or lasting[-1:]
        if not current:
            raise Flaw("it refers to an airspace that has no geometry")
        if len(current) > 1:
            draft.note(f"its part {brief(current[0].text('name'))} changes with time; every version is included")
        for each in current:
            part = Draft("", draft.spend)
            self._compose(each, part, depth + 1)
            draft.volumes += part.volumes
            _pass_on(part, draft)


def _sequence(component: Element) -> float:
    return max(0.0, number(component.child_text("operationsequence")))


def _given(parent: Element, tag: str) -> Element | None:
    child = parent.child(tag)
    return child if child and (child.children or "href" in child.attributes) else None


def _pass_on(part: Draft, whole: Draft) -> None:
    whole.notes |= part.notes
    whole.flaws |= part.flaws


def _add_patch(draft: Draft, tracer: Tracer, patch: Element) -> None:
    outline, holes = patch.child("exterior"), []
    with draft.part():
        if outline is None:
            raise Flaw("its surface has no outline")
        for hole in patch.find("interior"):
            try:
                holes.append(tracer.line(hole))
            except Flaw as flaw:
                draft.note(f"a hole is ignored: {flaw}")
        if not holes and (circle := tracer.circle(outline)):
            draft.add_circle(circle.centre.tolist(), circle.radius)
        else:
            draft.add_polygon([tracer.line(outline), *holes])


def _bands(volume: Element, draft: Draft) -> list[Band]:
    """A `maximumLimit` is a second ceiling, of which the higher holds. A second floor is read as cautiously."""

    def stated(*tags: str) -> list[Stated]:
        limits = ((volume.child(tag), volume.child_text(f"{tag}reference")) for tag in tags)
        found = [Stated(each.text, each.attributes.get("uom"), reference) for each, reference in limits if each]
        return [each for each in found if each.value] or [Stated(None)]

    floors, ceilings = stated("lowerlimit", "minimumlimit"), stated("upperlimit", "maximumlimit")
    if len(floors) > 1:
        draft.note("it has two floors; the lower one holds at each place")
    return list(dict.fromkeys(read_band(floor, ceiling, draft.note) for floor in floors for ceiling in ceilings))


def _volumes(shape: BaseGeometry, plane: Plane, band: Band) -> list[Volume]:
    return [Volume(tuple(map(plane.unproject, rings_of(polygon))), band) for polygon in polygons_of(shape)]


def _shapes(volumes: list[Volume], plane: Plane) -> dict[Band, BaseGeometry]:
    bands = dict.fromkeys(volume.band for volume in volumes)
    return {band: footprint([each for each in volumes if each.band == band], plane) for band in bands}


def _plane(volumes: list[Volume]) -> Plane:
    return Plane.amid(np.vstack([volume.rings[0] for volume in volumes]))


def _subtract(volumes: list[Volume], removed: list[Volume]) -> list[Volume]:
    plane = _plane(volumes)
    for cut_band, cut in _shapes(removed, plane).items():
        shapes, volumes = _shapes(volumes, plane), []
        for band, shape in shapes.items():
            volumes += _volumes(shapely.difference(shape, cut, grid_size=GRID), plane, band)
            for rest in _outside(band, cut_band):
                volumes += _volumes(shapely.intersection(shape, cut, grid_size=GRID), plane, rest)
    return volumes


def _intersect(volumes: list[Volume], others: list[Volume]) -> list[Volume]:
    plane = _plane(volumes)
    return [
        volume
        for other_band, other in _shapes(others, plane).items()
        for band, shape in _shapes(volumes, plane).items()
        for common in _common(band, other_band)
        for volume in _volumes(shapely.intersection(shape, other, grid_size=GRID), plane, common)
    ]


def _outside(band: Band, cut: Band) -> list[Band]:
    """What is left of `band` below and above `cut`."""
    below = [Band(ceiling=cut.floor, ceiling_reference=cut.floor_reference)] if cut.floor is not None else []
    above = [Band(floor=cut.ceiling, floor_reference=cut.ceiling_reference)] if cut.ceiling is not None else []
    return [rest for side in (*below, *above) for rest in _common(band, side)]


def _common(band: Band, other: Band) -> list[Band]:
    """The heights in both, if there are any. Of two limits with different references, that of `band` is kept."""
    if other.floor is not None and (
        band.floor is None or (band.floor_reference == other.floor_reference and other.floor > band.floor)
    ):
        band = replace(band, floor=other.floor, floor_reference=other.floor_reference)
    if other.ceiling is not None and (
        band.ceiling is None or (band.ceiling_reference == other.ceiling_reference and other.ceiling < band.ceiling)
    ):
        band = replace(band, ceiling=other.ceiling, ceiling_reference=other.ceiling_reference)
    return [band] if band.upright(lambda _: None) == band else []

"""Gathering a file's zones within the limits, and accounting for what is left out."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date

from uavwatch.support.wording import plural
from uavwatch.zone_files import limits
from uavwatch.zone_files.draft import Draft
from uavwatch.zone_files.fences import join_fences
from uavwatch.zone_files.geozone import GeoZone
from uavwatch.zone_files.limits import OverLimit
from uavwatch.zone_files.notes import Note
from uavwatch.zone_files.text import brief, one_line

_POINTS_NAMED = 3


class Collector:
    """The zones and notes of one file, which may be an archive of several documents."""

    def __init__(self, progress: Callable[[float], None]) -> None:
        self.zones: list[GeoZone] = []
        self.notes: list[Note] = []
        self.failures: list[str] = []
        self.issued: date | None = None
        self.valid_until: date | None = None
        self.member = ""  # the document within an archive, as a prefix for places
        self.progress = progress
        self._points: list[str] = []
        self._records = self._vertices = 0

    def note(self, place: str, text: str) -> None:
        self.notes.append(
            Note(one_line(self.member + place if place else self.member.removesuffix(": ")), one_line(text))
        )

    def fail(self, place: str, text: str) -> None:
        self.note(place, text)
        self.failures.append(str(self.notes[-1]))

    def note_dates(self, issued: date | None, valid_until: date | None) -> None:
        """An archive is as old as the oldest of its documents."""
        self.issued = min(filter(None, (self.issued, issued)), default=None)
        self.valid_until = min(filter(None, (self.valid_until, valid_until)), default=None)

    def expect(self, records: int) -> None:
        if self._records + records > limits.MOST_ZONES:
            raise OverLimit(f"more than the limit of {limits.MOST_ZONES:,} zones")

    def spend(self, vertices: int) -> None:
        self._vertices += vertices
        if self._vertices > limits.MOST_VERTICES:
            raise OverLimit(f"more than the limit of {limits.MOST_VERTICES:,} vertices")

    @contextmanager
    def zone(self, place: str, name: str, done: float) -> Iterator[Draft]:
        """A draft to fill in. A `Flaw` costs this zone alone. `done` is the share of the document read."""
        self.progress(done)
        self.expect(1)
        self._records += 1
        draft = Draft(one_line(name), self.spend)
        with draft.part():
            yield draft
        draft.settle()
        place = f"{place} {brief(draft.name)}" if draft.name else place
        if draft.volumes:
            earlier = len(self.notes)
            for text in (*draft.notes, *(f"a part is skipped: {flaw}" for flaw in (*draft.flaws, *draft.lines))):
                self.note(place, text)
            self.zones.append(draft.finish(f"Zone {len(self.zones) + 1}", tuple(self.notes[earlier:])))
        elif draft.flaws or not (draft.lines or draft.has_point):
            self.fail(place, f"skipped: {'; '.join(draft.flaws) or 'it has no geometry'}")
        elif draft.lines:
            self.note(place, f"skipped: {'; '.join(draft.lines)}")
        if draft.has_point:
            self._points.append(self.member + place)

    def finish(self) -> None:
        """Once the whole file is read: compare its fences, and account for its points."""
        self.zones = join_fences(self.zones, lambda text: self.note("", text))
        if self._points:
            named = ", ".join(self._points[:_POINTS_NAMED]) + (", ..." if len(self._points) > _POINTS_NAMED else "")
            self.note("", f"skipped {plural(len(self._points), 'point')} with no area: {named}")

"""A watch's frame as a message, and back."""

import base64
from pathlib import Path
from typing import Any

import numpy as np
import zstandard

from uavwatch.alarms.levels import Level
from uavwatch.debrief.doubts import doubts_of
from uavwatch.feeds.health import Health
from uavwatch.intake.detections import NO_DETECTIONS
from uavwatch.logs.recording.shown import Decoder, Words, encode
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.runtime.transcript import Explanations
from uavwatch.sharing.consoles.checks import check_layout, check_values
from uavwatch.sharing.consoles.messages import Picture, SensorHealth, Unreadable
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot

_LARGEST_STEP = 64 << 20  # bytes, unpacked
_LEVELS = [str(level) for level in Level]


class PictureWriter:
    def __init__(self) -> None:
        self._explanations, self._compressor = Explanations(), zstandard.ZstdCompressor(1, write_checksum=True)

    def content(self, frame: Frame, word: str) -> dict[str, Any]:
        """All of a `Picture` but its stamp and its site."""
        snapshot = frame.snapshot
        assert snapshot is not None
        step = encode(snapshot, Words({}, self._explanations.of(snapshot), doubts_of(snapshot)))
        places = (snapshot.tracks[axis].round(3).tolist() for axis in "xy")
        return {
            "time": float(snapshot.time),
            "word": word,
            "tracks": tuple(zip(snapshot.names, _levels(snapshot), *places, strict=True)),
            "faults": frame.faults,
            "latched": frame.latched,
            "sensors": tuple(SensorHealth.model_validate(vars(health), strict=False) for health in frame.sensors),
            "recording": frame.recording.name if frame.recording else None,
            "step": base64.b64encode(self._compressor.compress(step)).decode(),
        }


class PictureReader:
    def __init__(self) -> None:
        self._decoder, self._decompressor = Decoder(), zstandard.ZstdDecompressor()
        self._last: tuple[tuple[float, str], Snapshot] | None = None

    def frame(self, picture: Picture, site: Site) -> Frame:
        """The console words its own banner, in its own units, and is green only if the watch's is too."""
        try:
            snapshot = self._snapshot(picture, site)
            frame = Frame(
                "live",
                site,
                snapshot,
                faults=picture.faults,
                sensors=tuple(Health(**dict(health)) for health in picture.sensors),
                recording=Path(picture.recording) if picture.recording else None,
                latched=picture.latched,
            )
            is_green, levels = headline(frame).tone == "safe", _levels(snapshot)
        except Exception as error:  # whatever a stranger's bytes make numpy or zstandard raise
            raise Unreadable("its step is damaged") from error
        agrees = [track[:2] for track in picture.tracks] == list(zip(snapshot.names, levels, strict=True))
        if not agrees or (is_green and (picture.word != "SAFE" or snapshot.verdicts["level"].any())):
            raise Unreadable("its parts do not agree")
        return frame

    def _snapshot(self, picture: Picture, site: Site) -> Snapshot:
        """A step that is sent again, as a sign of life, stays the same snapshot."""
        key = picture.time, picture.step
        if self._last and self._last[0] == key and self._last[1].site is site:
            return self._last[1]
        packed = base64.b64decode(picture.step, validate=True)
        if not 0 < zstandard.frame_content_size(packed) <= _LARGEST_STEP:
            raise ValueError
        check_layout(step := self._decompressor.decompress(packed))
        with np.errstate(all="ignore"):
            check_values(snapshot := self._decoder.decode(step, picture.time, site, NO_DETECTIONS))
        self._last = key, snapshot
        return snapshot


def _levels(snapshot: Snapshot) -> list[str]:
    return [_LEVELS[level] for level in snapshot.verdicts["level"].tolist()]

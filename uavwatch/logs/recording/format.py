"""The layout of a recording. docs/recordings.md describes it; later versions must keep reading every one."""

import base64
import io
import json
from collections.abc import Iterable
from typing import Any, cast

import numpy as np

from uavwatch.intake.detections import DETECTION, Detections
from uavwatch.intake.fates import Declined, Fate
from uavwatch.logs.recording.folder import MAGIC as MAGIC

FORMAT_VERSION = 2
METADATA = "uavwatch"
RAW, SITE, STATE, STEPS, WARNINGS, HEALTH = "/raw/", "/site", "/state", "/steps", "/warnings", "/health"
ACTIONS, FAULTS, SHOWN, TRACKS = "/actions", "/faults", "/shown", "/tracks"
QUIET_INTERVAL = 10.0  # s between writes under an empty sky, as each has a cost of its own
_FATES = {str(fate): fate for fate in Fate}


def to_json(content: Any) -> bytes:
    return json.dumps(content, separators=(",", ":"), default=_encode).encode()


def state_from_json(data: bytes) -> Any:
    return json.loads(data, object_hook=_decode_array)


def declined_from_json(rows: Iterable[tuple[str, str, int]]) -> Declined:
    """A fate that this release does not know keeps its words."""
    return {(str(sensor), _FATES.get(fate, cast(Fate, str(fate)))): int(count) for sensor, fate, count in rows}


def _encode(value: Any) -> Any:
    if isinstance(value, Detections):
        # Python writes floats so that they read back exactly, which is what makes a replay exact.
        columns = {"sensor": value.sensors.tolist(), "target": value.targets.tolist()}
        for field in DETECTION.names or ():
            given = np.isfinite(value.values[field])
            if given.any():
                columns[field] = np.where(given, value.values[field].astype(object), None).tolist()  # type: ignore[call-overload]
        if value.identities is not None:
            columns["identity"] = [identity and identity.given() for identity in value.identities.tolist()]
        return columns
    saved = io.BytesIO()
    np.save(saved, value, allow_pickle=False)
    return {"npy": base64.b64encode(saved.getvalue()).decode()}


def _decode_array(section: dict[str, Any]) -> Any:
    if section.keys() != {"npy"}:
        return section
    return np.load(io.BytesIO(base64.b64decode(section["npy"])), allow_pickle=False)

"""The real monitor, watching many encounters at once, each on ground of its own."""

from contextlib import nullcontext
from unittest.mock import patch

import numpy as np

from tests.benchmarks.field.timing import HORIZON, PERIOD
from uavwatch.alarms.levels import Level
from uavwatch.forecast.learnt.weights import FILES
from uavwatch.intake.detections import NO_DETECTIONS, Detections
from uavwatch.monitor import Monitor
from uavwatch.site.validation import make_site

APART, COLUMNS = 8000.0, 40  # m, and encounters in a row
SENSOR = "sensor"
SHOWN = np.dtype(
    [("position", complex), ("forecast", complex), ("alerting", bool)]
    + [(name, float) for name in ("xx", "xy", "yy", "risk", "entry_probability")]
)


def watch(encounters, reports, sensor, folds=None):
    """SHOWN records (encounters, steps) of the riskiest track, NaN where there is none. Any track may be `alerting`.

    `folds` gives each source's weights file. Without it, the shipped weights are used.
    """
    shown = _blank(encounters.positions.shape)
    files = [folds[source] if folds else None for source in encounters.sources]
    for file in dict.fromkeys(files):
        rows = np.flatnonzero([each == file for each in files])
        with _weights(file) if file else nullcontext():
            shown[rows] = _run(encounters[rows], reports.positions[rows], reports.velocities[rows], sensor)
    return shown


def read_folds(folder, sources):
    """For each source, the one file of the folder, without-SOURCE+SOURCE.npz, that was trained without it."""
    held_out = {file: file.stem.removeprefix("without-").split("+") for file in folder.glob("without-*.npz")}
    folds = {}
    for source in sources:
        files = [file for file, names in held_out.items() if source in names]
        if len(files) != 1:
            raise ValueError(f"{folder} needs one weights file that was trained without {source}, and has {len(files)}")
        folds[source] = files[0]
    return folds


def _weights(file):
    return patch.dict(FILES, field=file)


def _run(encounters, positions, velocities, sensor):
    count, steps = positions.shape
    north, east = np.divmod(np.arange(count), COLUMNS)
    centres = APART * (east + 1j * north)
    names = np.array([f"drone{row}" if sensor.named else "" for row in range(count)], object)
    monitor, shown = Monitor(_site(encounters, centres, sensor)), _blank((steps, count))
    for step in range(steps):
        detections, measured = NO_DETECTIONS, step - sensor.delay_steps
        if measured >= 0 and len(rows := np.flatnonzero(np.isfinite(positions[:, measured]))):
            at, moving = positions[rows, measured] + centres[rows], velocities[rows, measured]
            time = round(measured * PERIOD, 6)
            detections = Detections.of(time, SENSOR, names[rows], x=at.real, y=at.imag, vx=moving.real, vy=moving.imag)
        _keep(monitor.step_to(step, detections), centres, shown[step])
    return shown.T


def _site(encounters, centres, sensor):
    zones = []
    for centre, radius, square in zip(centres.tolist(), encounters.radii.tolist(), encounters.square, strict=True):
        shape, extent = ("box", {"size": [2 * radius] * 2}) if square else ("circle", {"radius": radius})
        zones.append({"name": f"zone{len(zones)}", shape: {"center": [centre.real, centre.imag], **extent}})
    return make_site(
        preset="outdoor",
        period=PERIOD,
        sensors={SENSOR: sensor.data_sheet},
        zones=zones,
        risk={"policy": "probability", "horizon": HORIZON * PERIOD},
        tracks={"limit": 4 * len(zones)},
    )


def _keep(snapshot, centres, shown):
    tracks, verdicts = snapshot.tracks, snapshot.verdicts
    owners = (np.rint(tracks["x"] / APART) + COLUMNS * np.rint(tracks["y"] / APART)).astype(int)
    by_risk = np.argsort(-verdicts["risk"], kind="stable")
    by_risk = by_risk[(owners[by_risk] >= 0) & (owners[by_risk] < len(centres))]
    shown["alerting"][owners[by_risk[verdicts["level"][by_risk] >= Level.ALERT]]] = True
    rows, firsts = np.unique(owners[by_risk], return_index=True)
    riskiest = by_risk[firsts]
    ends = snapshot.tubes[riskiest, -1]
    shown["position"][rows] = tracks["x"][riskiest] + 1j * tracks["y"][riskiest] - centres[rows]
    shown["forecast"][rows] = ends["x"] + 1j * ends["y"] - centres[rows]
    for name in ("xx", "xy", "yy"):
        shown[name][rows] = ends[name]
    for name in ("risk", "entry_probability"):
        shown[name][rows] = verdicts[name][riskiest]


def _blank(shape):
    shown = np.full(shape, np.nan, SHOWN)
    shown["alerting"] = False
    return shown

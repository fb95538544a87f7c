"""What has been learnt of a sensor's errors, in words and with what to set."""

import math

import numpy as np

from uavwatch.site.sensors import Sensor
from uavwatch.support.wording import length_text

_POINTS = "north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"


def on_drift(sensor: Sensor, learnt: np.void) -> list[str]:
    share, sigma = float(learnt["shown_jitter"]), math.sqrt(learnt["shown_variance"])
    if not 0 < share < 1 or sensor.jitter_sigma:
        return []
    jitter, drift = length_text(sigma * math.sqrt(share)), length_text(sigma * math.sqrt(1 - share))
    return [
        f"Its positions jitter by about {jitter}, so the other {drift} of its error is taken for slow drift. "
        f"To use this from the start, set its jitter_sigma to {float(f'{sensor.sigma * math.sqrt(share):.2g}'):g}."
    ]


def on_registration(name: str, sensor: Sensor, learnt: np.void, reference: str) -> list[tuple[str, str]]:
    """Each finding as a sentence, and as brief advice."""
    x, y, delay = (float(learnt[field]) for field in ("offset_x", "offset_y", "delay"))
    findings = []
    if x or y:
        where = f"{length_text(math.hypot(x, y))} {_POINTS[round(math.atan2(x, y) / (math.pi / 4)) % 8]}"
        digits = 1 if math.hypot(x, y) > 2 else 2
        remedy = f"set {name}'s bias to [{sensor.bias[0] + x:z.{digits}f}, {sensor.bias[1] + y:z.{digits}f}]"
        widened = " Either may be right, so the tracks' ellipses are widened." * bool(
            learnt["doubt_xx"] + learnt["doubt_yy"]
        )
        findings.append(
            (
                f"It puts drones {where} of where {reference} does, and that is taken off.{widened} "
                f"If {reference} is right, {remedy}.",
                f"{name} puts drones {where} of where {reference} does: if {reference} is right, {remedy}",
            )
        )
    if abs(delay) >= 0.005:
        remedy = (
            f"set its latency to {sensor.latency + delay:.2f}"
            if sensor.latency + delay >= 0
            else "check its clock, or set its feed.clock to own"
        )
        age = f"{abs(delay):.2f} s {'older' if delay > 0 else 'newer'} than they seem"
        findings.append(
            (
                f"Beside the other sensors, its reports are {age}, and that is allowed for. To settle it, {remedy}.",
                f"{name}'s reports are {age}: {remedy}",
            )
        )
    return findings

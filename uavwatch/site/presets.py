"""What each preset supplies for the settings that a site leaves out."""

from typing import Any

_LEVELS = {"advisory": 0.5, "alert": 0.7, "critical": 0.9}
_SWITCHING = {
    "stay_probability": 0.9,
    "risk_sensitivity": {"cv": 1.0, "ca": 0.5, "ct": 0.2},
    # Larger values lock the filter on a wrong turn, as the turn rate is noise in a hover.
    "turn_sensitivity": {"cv": 0.1, "ca": 0.1, "ct": 0.1},
    "outlier_gate": 0.9999,
}

PRESETS: dict[str, dict[str, Any]] = {
    "indoor": {
        "period": 0.1,
        "default_sensor": {"position_sigma": 0.05, "velocity_sigma": 0.1},
        "filter": {
            **_SWITCHING,
            "turn_rates": [-1.5, -0.5, 0.5, 1.5],
            "process_sigma": {"cv": 1.0, "ca": 0.4, "ct": 1.0},
            "turn_rate_limit": 2.0,
            "turn_rate_deadband": 0.1,
            "climb_sigma": 0.7,
            "initial_speed_sigma": 1.0,
        },
        "tracks": {"timeout": 2.0, "lateness": 0.5, "sharpen": False},
        "risk": {"horizon": 1.0, "confidence": 0.95, "margin": 0.2, "levels": _LEVELS},
        "alarms": {"hold": 2.0, "deadband": 0.2},
    },
    "outdoor": {
        "period": 0.1,
        "default_sensor": {"position_sigma": 2.0, "velocity_sigma": 0.5},
        "filter": {
            **_SWITCHING,
            "turn_rates": [-0.6, -0.2, 0.2, 0.6],
            "process_sigma": {"cv": 2.0, "ca": 0.4, "ct": 2.0},
            "turn_rate_limit": 1.0,
            "turn_rate_deadband": 0.05,
            "climb_sigma": 1.0,
            "initial_speed_sigma": 8.0,
        },
        "tracks": {"timeout": 6.0, "lateness": 2.0, "sharpen": True},
        "risk": {"horizon": 10.0, "confidence": 0.95, "margin": 4.0, "levels": _LEVELS},
        "alarms": {"hold": 4.0, "deadband": 0.2},
    },
}


def overlay(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, section by section. A key with no value changes nothing."""
    merged = dict(base)
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(base.get(key), dict):
            merged[key] = overlay(base[key], value)
        elif value is not None or key not in base:
            merged[key] = value
    return merged

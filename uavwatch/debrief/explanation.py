"""An alarm in a sentence: which part of its rule fails, when, and by how much."""

import math
from typing import NamedTuple

import numpy as np

from uavwatch.logs.recording.shown import ShownSnapshot
from uavwatch.risk.new_tracks import settledness
from uavwatch.risk.rule_risk import fill_centres, fill_likely
from uavwatch.risk.rule_table import ALTITUDE, DISTANCE, OWN_ZONE, SPEED, Zones
from uavwatch.risk.signals import Prediction, Wanted, evaluate_predicate, speed_margin
from uavwatch.risk.verdict import LAST_HEIGHT
from uavwatch.snapshot import Snapshot
from uavwatch.stl.program import ALWAYS, AND, EVENTUALLY, OR, PREDICATE
from uavwatch.stl.robustness import apply_operator
from uavwatch.support.arrays import Floats, Records
from uavwatch.support.kernels import kernel
from uavwatch.support.wording import length_text

_UNBOUNDED = 1e9


class _Node(NamedTuple):
    instruction: np.void
    signal: Floats
    operands: list[_Node]


def explain(snapshot: Snapshot, alarm: np.void) -> str:
    drone, zone = snapshot.alarms.drone(alarm), snapshot.zone_name(alarm["zone"])
    if isinstance(snapshot, ShownSnapshot) and (said := snapshot.explanations.get((alarm["number"], alarm["zone"]))):
        return said
    if alarm["level"] == 0:
        return f"{drone} is clear of {zone} again; nobody acknowledged the alarm."
    if alarm["track"] < 0:
        return (
            f"The track of {drone} ended {snapshot.time - alarm['ended']:.0f} s ago while it was in alarm for {zone}."
        )
    if alarm["risk"] == 0:
        return f"{drone} keeps the rule of {zone} again; the level is held for a moment in case that does not last."
    if alarm["height_assumed"] == LAST_HEIGHT:
        z, climb, seen = snapshot.tracks[alarm["track"]][["z_last", "vz_last", "z_seen"]].item()
        motion = f", {'climbing' if climb > 0 else 'descending'} at {abs(climb):.1f} m/s" * (abs(climb) >= 0.05)
        return (
            f"The height of {drone} was last reported {snapshot.time - seen:.0f} s ago, at {length_text(z)}{motion}. "
            f"By that it may break the rule of {zone}."
        )
    rule = snapshot.rule_table.rules[alarm["zone"]]
    clauses = dict.fromkeys(_chance_clauses(snapshot, alarm) if rule["by_chance"] else ())
    if not clauses or rule["by_rule"]:
        clauses |= dict.fromkeys(_rule_clauses(snapshot, alarm))
    caveat = " Its height could not be checked against the zone's." * bool(alarm["height_assumed"])
    return f"{drone} {', and '.join(clauses or [_vague_clause(snapshot, alarm)])}.{caveat}"


def _rule_clauses(snapshot: Snapshot, alarm: np.void) -> list[str]:
    """Empty if the likely course keeps the rule."""
    root = _evaluate(snapshot, int(alarm["track"]), int(alarm["zone"]))
    if root.signal[0] >= snapshot.rule_table.rules["margin"][alarm["zone"]]:
        return []
    return [_clause(snapshot, alarm, *cause) for cause in _causes(root, 0)]


def _vague_clause(snapshot: Snapshot, alarm: np.void) -> str:
    zone = snapshot.zone_name(alarm["zone"])
    if snapshot.rule_table.rules["has_deadline"][alarm["zone"]]:
        return f"may take longer than the rule of {zone} allows"
    return f"would break the rule of {zone} by a small change of course"


def _chance_clauses(snapshot: Snapshot, alarm: np.void) -> list[str]:
    zone, keep_in = snapshot.zone_name(alarm["zone"]), snapshot.rule_table.rules["keep_in"][alarm["zone"]]
    if alarm["gap"] <= 0:
        return [f"is {length_text(-alarm['gap'])} {'outside' if keep_in else 'inside'} {zone} now"]
    if not alarm["entry_probability"]:
        return []
    when = f", most likely in {alarm['time_to_entry']:.1f} s" * math.isfinite(alarm["time_to_entry"])
    chance = f"has a chance of {alarm['entry_probability']:.0%} of {'leaving' if keep_in else 'entering'}"
    return [f"{chance} {zone} within {snapshot.site.risk.horizon:g} s{when}"]


@kernel
def _fill_judged(zones: Zones, zone: int, prediction: Prediction, by_paths: bool, out: Records) -> float:
    """The tube that the risk came from, or the centre of its paths. Returns the benefit of the doubt."""
    if by_paths:
        fill_centres(prediction.tube, out)
    else:
        fill_likely(zones.limits[0], zones.rules[zone], prediction, out)
    return 1 - settledness(zones.limits[0], prediction.track)


def _evaluate(snapshot: Snapshot, track: int, zone: int) -> _Node:
    """The rule as a tree, with the robustness signal of every part."""
    table, tube, stack = snapshot.rule_table, snapshot.tubes[track].copy(), list[_Node]()
    forecast = Prediction(snapshot.time, snapshot.tracks[track], snapshot.tubes[track])
    benefit = _fill_judged(table.zones, zone, forecast, snapshot.site.risk.policy == "probability", tube)
    wanted = Wanted(-_UNBOUNDED, _UNBOUNDED, False, benefit)
    prediction = Prediction(snapshot.time, snapshot.tracks[track], tube)
    for instruction in table.instructions[table.rules["first"][zone] : table.rules["stop"][zone]]:
        operator = instruction["operator"]
        operands = [
            stack.pop() for _ in range(0 if operator == PREDICATE else 1 if operator in (ALWAYS, EVENTUALLY) else 2)
        ][::-1]
        signals = np.array([node.signal for node in operands] or [np.empty(len(tube))])
        if operands:
            apply_operator(operator, instruction["first"], instruction["last"], signals, len(operands), len(tube))
        else:
            evaluate_predicate(table.zones, zone, instruction, prediction, wanted, signals[0])
        stack.append(_Node(instruction, signals[0], operands))
    return stack[0]


def _causes(node: _Node, step: int) -> list[tuple[_Node, int]]:
    """The predicates, and their steps, that set the node's value. Of an `or`, both sides are to blame."""
    operator, first, last = node.instruction[["operator", "first", "last"]].item()
    if operator == PREDICATE:
        return [(node, step)]
    if operator == OR:
        return [cause for operand in node.operands for cause in _causes(operand, step)]
    end = len(node.signal) - 1
    steps = range(min(step + first * (len(node.operands) == 1), end), min(step + last, end) + 1)
    matches = [
        (operand, then) for then in steps for operand in node.operands if operand.signal[then] == node.signal[step]
    ]
    return _causes(*matches[0]) if matches or operator == AND else []


def _clause(snapshot: Snapshot, alarm: np.void, node: _Node, step: int) -> str:
    limit, quantity, above, zone = node.instruction[["limit", "quantity", "above", "zone"]].item()
    spare, when = float(node.signal[step]), f"in {step * snapshot.site.tube_period:.3g} s" if step else "now"
    if quantity == DISTANCE:
        name = snapshot.zone_name(alarm["zone"] if zone == OWN_ZONE else zone)
        if abs(spare) >= _UNBOUNDED:
            return f"cannot be in {name}, which is not active {when}"
        if limit:
            rule, nearer = f"the limit of {length_text(limit)}", "nearer to" if above else "farther from"
            where = f"{nearer} {name} than {rule}" if spare < 0 else f"short of {rule} around {name}"
            return f"may be {length_text(abs(spare))} {where} {when}"
        if spare < 0 and not step and zone == OWN_ZONE and alarm["gap"] > 0:
            edge = f"{length_text(alarm['gap'])} from {'' if above else 'leaving '}{name}"
            return f"is {edge} now, which is within the error of its position"
        if spare < 0:
            return f"may be {length_text(-spare)} {'inside' if above else 'outside'} {name} {when}"
        return f"may be only {length_text(spare)} from {'' if above else 'leaving '}{name} {when}"
    if quantity == ALTITUDE and math.isnan(snapshot.tracks["z"][alarm["track"]]):
        return "has no known altitude"
    if quantity == SPEED:
        margin, stated = snapshot.rule_table.rules[alarm["zone"]][["margin", "speed_margin"]].item()
        spare *= speed_margin(stated, limit) / margin
    noun, unit = ("height", "m") if quantity == ALTITUDE else ("speed", "m/s")
    side = "under" if (spare < 0) == above else "over"
    return f"may be {'only ' * (spare >= 0)}{abs(spare):.2g} {unit} {side} the {noun} of {limit:g} {unit} {when}"

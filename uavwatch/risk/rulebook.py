"""A site's zones and their compiled rules, laid out for the risk kernel."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import get_args

import numpy as np

from uavwatch.airspace.shapes import BOUNDS, pack_shapes
from uavwatch.arrays import Ints, Records, record_type
from uavwatch.site.settings import Site
from uavwatch.stl.program import PREDICATE, Instruction, Program
from uavwatch.stl.syntax import Quantity

DISTANCE, SPEED, ALTITUDE = range(3)
OWN_ZONE = -1

# `reach` is that of the zone's program; `first` and `stop` are its rows of the instructions, and the `_part`
# pair its rows of the shapes. It is active from `opens` to `closes`, and next from `reopens` to `recloses`.
# Risk comes from the rule's robustness if `by_rule`, and from the probability of entry if `by_chance`.
RULE = record_type(
    f"{BOUNDS} reach margin opens closes reopens recloses",
    "first stop first_part stop_part keep_in by_rule by_chance own_margin",
)
INSTRUCTION = record_type("limit", "operator first last quantity above zone")
LIMITS = record_type("period robustness sigmas advisory alert critical", "depth")
_GROUP_SIZE = 16


@dataclass(frozen=True)
class Rulebook:
    limits: Records
    rules: Records
    instructions: Records
    shapes: Records
    edges: Records
    groups: Records
    order: Ints
    valid: tuple[float, float] = (0.0, 0.0)  # the times for which the active spans are right


def build_rulebook(site: Site) -> Rulebook:
    shapes, edges = pack_shapes([area for zone in site.zones for area in zone.areas])
    rules = np.zeros(len(site.zones), RULE)
    if site.zones:
        shapes["floor"], shapes["ceiling"], doubts = zip(
            *(band for zone in site.zones for band in site.bands(zone)), strict=True
        )
        shapes["doubtful"] = list(map(bool, doubts))
        counts = [len(zone.areas) for zone in site.zones]
        rules["stop_part"] = np.cumsum(counts)
        rules["first_part"] = rules["stop_part"] - counts
        _span(rules, shapes, rules["first_part"], BOUNDS)
        rules["opens"] = [-math.inf if zone.enabled else math.inf for zone in site.zones]
        rules["closes"] = rules["reopens"] = rules["recloses"] = math.inf
    zone_rows = {zone.name: row for row, zone in enumerate(site.zones)}
    instructions: list[tuple[float, ...]] = []
    spans: dict[Program, tuple[int, int]] = {}
    for rule, zone, program in zip(rules, site.zones, site.programs(), strict=True):
        if program not in spans:
            spans[program] = len(instructions), len(instructions) + len(program.instructions)
            instructions += [_encode(instruction, zone_rows) for instruction in program.instructions]
        rule["first"], rule["stop"] = spans[program]
        rule["reach"], rule["margin"], rule["keep_in"] = (
            program.reach,
            zone.margin or site.risk.margin,
            zone.keep == "in" or program.keeps_in,
        )
        rule["by_rule"] = site.risk.policy == "robustness" or bool(zone.rule and zone.rule.strip())
        rule["by_chance"] = site.risk.policy == "probability" and program.forbids_entry(bool(rule["keep_in"]))
        rule["own_margin"] = zone.margin is not None
    levels = site.risk.levels
    depth = max((sum(i.operator == PREDICATE for i in program.instructions) for program in spans), default=1)
    sigmas = max(NormalDist().inv_cdf(site.risk.confidence), 0.0)
    limits = site.tube_period, site.robustness_limit, sigmas, levels.advisory, levels.alert, levels.critical, depth
    return Rulebook(
        np.array([limits], LIMITS), rules, np.array(instructions, INSTRUCTION), shapes, edges, *_group(rules)
    )


def _encode(instruction: Instruction, zone_rows: dict[str, int]) -> tuple[float, ...]:
    operator, first, last, predicate = instruction
    if predicate is None:
        return 0.0, operator, first, last, 0, 0, 0
    zone = OWN_ZONE if predicate.zone is None else zone_rows[predicate.zone]
    return (
        predicate.limit,
        operator,
        0,
        0,
        get_args(Quantity).index(predicate.quantity),
        predicate.above,
        zone,
    )


def _group(rules: Records) -> tuple[Records, Ints]:
    """Sort into strips and cut each strip into groups, so that one test can skip many far zones.

    A group is a RULE that spans rows `first` to `stop` of the order, with their greatest reach and margin.
    """
    count = len(rules)
    strip_size = _GROUP_SIZE * max(1, math.isqrt(count // _GROUP_SIZE))
    strips = np.argsort(np.argsort(rules["west"] + rules["east"], kind="stable")) // strip_size
    order = np.lexsort((rules["south"] + rules["north"], strips, np.isinf(rules["reach"])))
    firsts = np.arange(0, count, _GROUP_SIZE)
    groups = np.zeros(len(firsts), RULE)
    groups["first"], groups["stop"] = firsts, np.minimum(firsts + _GROUP_SIZE, count)
    if count:
        _span(groups, rules[order], firsts, f"{BOUNDS} reach margin")
    return groups, order


def _span(wholes: Records, members: Records, firsts: Ints, fields: str) -> None:
    for field in fields.split():
        wholes[field] = (np.minimum if field in ("west", "south") else np.maximum).reduceat(members[field], firsts)

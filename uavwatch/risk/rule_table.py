"""A site's zones and their compiled rules, laid out for the risk kernel."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from statistics import NormalDist
from typing import NamedTuple, get_args

import numpy as np

from uavwatch.airspace.ground import NO_GRID, Grid
from uavwatch.airspace.shapes import BOUNDS, Bounds, pack_shapes
from uavwatch.risk.bands import PRISM
from uavwatch.site.boundaries import own_rule
from uavwatch.site.settings import Site
from uavwatch.stl.program import PREDICATE, Instruction, Program
from uavwatch.stl.syntax import Quantity
from uavwatch.support.arrays import Ints, Record, Records, dtype_of

DISTANCE, SPEED, ALTITUDE = range(3)
OWN_ZONE = -1


class Rule(Bounds):
    """`reach` is that of the zone's program; `first` and `stop` are its rows of the instructions, and the `_part`
    pair its rows of the shapes. It is active from `opens` to `closes`, and next from `reopens` to `recloses`.
    Risk comes from the rule's robustness if `by_rule`, and from the probability of entry if `by_chance`.
    `speed_margin` is zero where neither the zone nor the site gives one.
    """

    reach: float
    margin: float
    speed_margin: float
    opens: float
    closes: float
    reopens: float
    recloses: float
    first: int
    stop: int
    first_part: int
    stop_part: int
    look_ahead: int
    is_one_minimum: int
    keep_in: int
    by_rule: int
    by_chance: int
    own_margin: int
    own_rule: int
    has_deadline: int
    reads_speed: int
    follows_ground: int


RULE = dtype_of(Rule)


class Operation(Record):
    limit: float
    operator: int
    first: int
    last: int
    quantity: int
    above: int
    zone: int


INSTRUCTION = dtype_of(Operation)


class Limits(Record):
    """`sure_time` is how far ahead the reachable sets still say something of a drone that flies steadily.

    A track is new until its reports span `settling_time` at most. A velocity with `known_speed_variance` is known from
    the start, and manoeuvres add `manoeuvre_density` to that each second.
    """

    period: float
    robustness: float
    sigmas: float
    advisory: float
    alert: float
    critical: float
    sure_time: float
    settling_time: float
    known_speed_variance: float
    manoeuvre_density: float
    margin: float
    depth: int
    look_ahead: int
    outdoors: int


LIMITS = dtype_of(Limits)
_OUTLOOK_STEPS = 20
_GROUP_SIZE = 16
_SURE_TIMES = {"indoor": 1.0, "outdoor": 3.0}  # s
_KNOWN_SPEED = 1 / 8  # of the doubt about a new track's speed


class Zones(NamedTuple):
    """All that a kernel needs to evaluate any zone's rule. `limits` has one row."""

    limits: Records
    rules: Records
    instructions: Records
    shapes: Records
    edges: Records
    ground: Grid


class ZoneIndex(NamedTuple):
    """Groups of neighbouring zones, each a span of `order`."""

    groups: Records
    order: Ints


@dataclass(frozen=True)
class RuleTable:
    """`limits` and `instructions` are for the tube's steps, and the `outlook_` pair for the fewer of the plot of
    predicted robustness.

    Attributes
    ----------
    timeout : the site's for tracks.
    longest_deadline : the most steps that a rule with a deadline reads, or zero.
    heights_matter : whether any zone has a floor or a ceiling, or any rule reads the altitude.
    height_dependent : each zone whose rule wants the drone within a band of heights, and what stops that band from
        being placed, if anything does: over the site's terrain, and then off it.
    """

    limits: Records
    rules: Records
    instructions: Records
    outlook_limits: Records
    outlook_instructions: Records
    shapes: Records
    edges: Records
    ground: Grid
    index: ZoneIndex
    timeout: float
    longest_deadline: int
    heights_matter: bool
    height_dependent: tuple[tuple[int, str, str], ...]
    valid: tuple[float, float] = (0.0, 0.0)  # the times for which the active spans are right

    @cached_property
    def outdoors(self) -> bool:
        return bool(self.limits["outdoors"][0])

    @cached_property
    def zones(self) -> Zones:
        return Zones(self.limits, self.rules, self.instructions, self.shapes, self.edges, self.ground)

    @property
    def outlook_zones(self) -> Zones:
        return Zones(self.outlook_limits, self.rules, self.outlook_instructions, self.shapes, self.edges, self.ground)


def outlook_steps(site: Site) -> int:
    return min(site.horizon_steps, _OUTLOOK_STEPS)


def build_rule_table(site: Site) -> RuleTable:
    outlines, edges = pack_shapes([area for zone in site.zones for area in zone.areas])
    shapes = np.zeros(len(outlines), PRISM)
    shapes[list(outlines.dtype.names or ())] = outlines
    rules, programs = np.zeros(len(site.zones), RULE), site.programs()
    distinct = list(dict.fromkeys(programs))
    if site.zones:
        _describe_areas(site, rules, shapes)
        _describe_rules(site, rules, programs, distinct)
    full, thinned = _lay_out(site, distinct, 1.0), _lay_out(site, distinct, outlook_steps(site) / site.horizon_steps)
    banded = np.isfinite(shapes["floor"]) | np.isfinite(shapes["ceiling"]) | (shapes["follows"] != 0)
    return RuleTable(
        limits=full[0],
        rules=rules,
        instructions=full[1],
        outlook_limits=thinned[0],
        outlook_instructions=thinned[1],
        shapes=shapes,
        edges=edges,
        ground=site.ground.grid if site.ground else NO_GRID,
        index=_group(rules),
        timeout=site.tracks.timeout,
        longest_deadline=max((program.look_ahead for program in distinct if program.has_deadline), default=0),
        heights_matter=bool(banded.any() or (full[1]["quantity"] == ALTITUDE).any()),
        height_dependent=tuple(_height_dependent(site, programs)),
    )


def _height_dependent(site: Site, programs: list[Program]) -> Iterator[tuple[int, str, str]]:
    by_name = {zone.name: zone for zone in site.zones}
    for row, (zone, program) in enumerate(zip(site.zones, programs, strict=True)):
        fences = [by_name[name or zone.name] for name in program.zones_kept_in]
        bands = [band for fence in fences for band in site.bands(fence)]
        unplaced = min((band.doubt for band in bands if band.doubt), default="")
        if unplaced or any(math.isfinite(band.floor) or math.isfinite(band.ceiling) for band in bands):
            doubts = (band.doubt for fence in fences for band in site.bands_off_terrain(fence) if band.doubt)
            yield row, unplaced, min(doubts, default="")


def _describe_areas(site: Site, rules: Records, shapes: Records) -> None:
    shapes["floor"], shapes["ceiling"], doubts = zip(
        *(band for zone in site.zones for band in site.bands_off_terrain(zone)), strict=True
    )
    shapes["doubtful"] = list(map(bool, doubts))
    counts = [len(zone.areas) for zone in site.zones]
    rules["stop_part"] = np.cumsum(counts)
    rules["first_part"] = rules["stop_part"] - counts
    _span(rules, shapes, rules["first_part"], BOUNDS)
    rules["opens"] = [-math.inf if zone.enabled else math.inf for zone in site.zones]
    rules["closes"] = rules["reopens"] = rules["recloses"] = math.inf
    if site.origin and site.ground:
        _follow_ground(site, site.origin.alt or 0.0, rules, shapes)


def _follow_ground(site: Site, alt: float, rules: Records, shapes: Records) -> None:
    for rule, zone in zip(rules, site.zones, strict=True):
        parts = shapes[rule["first_part"] : rule["stop_part"]]
        for shape, band, limits in zip(parts, site.bands(zone), site.ground_limits(zone), strict=True):
            if limits is None:
                shape["floor"], shape["ceiling"], shape["doubtful"] = band.floor, band.ceiling, bool(band.doubt)
                continue
            rule["follows_ground"], shape["follows"] = True, -1 if zone.keep == "in" else 1
            shape["doubtful_on_terrain"] = bool(band.doubt)
            for name, limit in zip(("floor", "ceiling"), limits, strict=True):
                shape[f"{name}_fixed"], shape[f"{name}_higher"] = limit.fixed, limit.takes_higher
                shape[f"{name}_offset"] = limit.above_ground - alt


def _describe_rules(site: Site, rules: Records, programs: list[Program], distinct: list[Program]) -> None:
    stops = dict(zip(distinct, accumulate(len(program.instructions) for program in distinct), strict=True))
    for rule, zone, program in zip(rules, site.zones, programs, strict=True):
        rule["first"], rule["stop"] = stops[program] - len(program.instructions), stops[program]
        rule["look_ahead"], rule["is_one_minimum"] = program.look_ahead, program.is_one_minimum
        rule["reach"], rule["keep_in"] = program.reach, zone.keep == "in" or program.keeps_in
        rule["margin"], rule["own_margin"] = zone.margin or site.risk.margin, zone.margin is not None
        rule["speed_margin"] = zone.speed_margin or site.risk.speed_margin or 0.0
        rule["own_rule"] = is_own = bool(own_rule(zone))
        if is_own:
            rule["has_deadline"], rule["reads_speed"] = program.has_deadline, program.reads_speed
        rule["by_rule"] = site.risk.policy == "robustness" or is_own
        rule["by_chance"] = site.risk.policy == "probability" and program.forbids_entry(bool(rule["keep_in"]))


def _lay_out(site: Site, programs: list[Program], share: float) -> tuple[Records, Records]:
    """The LIMITS and the INSTRUCTION records for a tube with that share of the site's steps."""
    programs = [program.thinned(share) for program in programs]
    zone_rows, levels = {zone.name: row for row, zone in enumerate(site.zones)}, site.risk.levels
    instructions = [_encode(each, zone_rows) for program in programs for each in program.instructions]
    depth = max((sum(i.operator == PREDICATE for i in program.instructions) for program in programs), default=1)
    look_ahead = max((program.look_ahead for program in programs), default=0)
    sigmas = max(NormalDist().inv_cdf(site.risk.confidence), 0.0)
    thresholds = levels.advisory, levels.alert, levels.critical
    sure, known = _SURE_TIMES[site.preset], (_KNOWN_SPEED * site.filter.initial_speed_sigma) ** 2
    settling = 2 * sure, known, site.filter.process_sigma.cv**2 * site.period
    lengths = site.tube_period / share, site.robustness_limit, sigmas, *thresholds, sure, *settling, site.risk.margin
    limits = *lengths, depth, look_ahead, site.preset == "outdoor"
    return np.array([limits], LIMITS), np.array(instructions, INSTRUCTION)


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


def _group(rules: Records) -> ZoneIndex:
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
    return ZoneIndex(groups, order)


def _span(wholes: Records, members: Records, firsts: Ints, fields: str) -> None:
    for field in fields.split():
        wholes[field] = (np.minimum if field in ("west", "south") else np.maximum).reduceat(members[field], firsts)

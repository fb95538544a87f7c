"""Syntax tree to a flat program that a kernel can run.

Negations are pushed down to the predicates. Each predicate then knows which way it must hold, and so
which side of the uncertainty counts against the drone. Seconds become steps here, once.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from uavwatch.stl.syntax import Comparison, Formula, Inside, Junction, Not, Quantity, Temporal, Until, Window
from uavwatch.support.errors import RuleError

PREDICATE, AND, OR, ALWAYS, EVENTUALLY, UNTIL, RELEASE = range(7)


class Predicate(NamedTuple):
    """`quantity` must be above, or below, `limit`. `inside` is a distance below zero."""

    quantity: Quantity
    above: bool
    limit: float
    zone: str | None = None

    def fails_across_edge(self, keep_in: bool, zones: Collection[str | None] = (None,)) -> bool:
        """Whether it fails everywhere on the forbidden side of one of `zones`, where None is the rule's own."""
        is_edge = self.quantity == "distance" and self.zone in zones and self.above != keep_in
        return is_edge and (self.limit <= 0 if keep_in else self.limit >= 0)


class Instruction(NamedTuple):
    """An operator, in postfix order, with its window in steps."""

    operator: int
    first: int = 0
    last: int = 0
    predicate: Predicate | None = None


@dataclass(frozen=True)
class Program:
    """A compiled rule.

    Robustness is never less than the clearance from the rule's own zone minus `reach`, which lets far
    zones be skipped. `reach` is infinite for a rule that can fail anywhere, such as a speed limit.
    """

    instructions: tuple[Instruction, ...]
    reach: float

    @property
    def look_ahead(self) -> int:
        """The last step of the tube that the rule reads."""
        reads: list[int] = []
        for operator, _, last, _ in self.instructions:
            operands = 0 if operator == PREDICATE else 1 if operator in (ALWAYS, EVENTUALLY) else 2
            reads.append(last + max((reads.pop() for _ in range(operands)), default=0))
        return reads[0]

    @property
    def is_one_minimum(self) -> bool:
        """Whether the robustness is simply the least of one predicate over every step that the rule reads.

        Another zone has its own hours, so some of the steps may not count for a predicate that names one.
        """
        (*_, predicate), *operators = self.instructions
        own = predicate is not None and predicate.zone is None
        return own and all(operator == ALWAYS and first == 0 for operator, first, _, _ in operators)

    def thinned(self, share: float) -> Program:
        """For a tube with only that share of the steps. Windows are widened to whole steps."""
        instructions = (
            each._replace(first=math.floor(each.first * share + 1e-6), last=math.ceil(each.last * share - 1e-6))
            for each in self.instructions
        )
        return Program(tuple(instructions), self.reach)

    def forbids_entry(self, keep_in: bool) -> bool:
        """Whether staying on the wrong side of the zone's edge breaks the rule, whatever else holds."""
        broken: list[bool] = []
        for operator, _, _, predicate in self.instructions:
            if predicate:
                broken.append(predicate.fails_across_edge(keep_in))
            elif operator == EVENTUALLY:
                broken[-1] = False
            elif operator != ALWAYS:
                right, left = broken.pop(), broken.pop()
                broken.append(left or right if operator == AND else left and right)
        return broken[0]

    def fails_at_once(self, keep_in: bool, aliases: Collection[str] = ()) -> bool:
        """Whether being on the wrong side now breaks the rule, whatever else holds and whatever comes next.

        `aliases` are zones on whose wrong side such a drone is sure to be as well.
        """
        broken: list[bool] = []
        for operator, first, last, predicate in self.instructions:
            if predicate:
                broken.append(predicate.fails_across_edge(keep_in, (None, *aliases)))
            elif operator in (ALWAYS, EVENTUALLY):
                broken[-1] &= (first if operator == ALWAYS else last) == 0
            else:
                right, left = broken.pop(), broken.pop()
                until = left if first else right and (left or last == 0)
                cases = {AND: left or right, OR: left and right, UNTIL: until, RELEASE: right and first == 0}
                broken.append(cases[operator])
        return broken[0]

    @property
    def has_deadline(self) -> bool:
        """Whether the rule wants something to happen within a time."""
        return any(each.operator in (EVENTUALLY, UNTIL) and each.last > 0 for each in self.instructions)

    @property
    def reads_speed(self) -> bool:
        return any(each.predicate and each.predicate.quantity == "speed" for each in self.instructions)

    @property
    def named_zones(self) -> set[str]:
        return {each.predicate.zone for each in self.instructions if each.predicate and each.predicate.zone}

    @property
    def zones_kept_in(self) -> set[str | None]:
        """The zones that some part of the rule wants the drone in or near. None is its own."""
        predicates = [each.predicate for each in self.instructions if each.predicate]
        return {each.zone for each in predicates if each.quantity == "distance" and not each.above}

    @property
    def keeps_in(self) -> bool:
        """Whether the rule wants the drone in its own zone, and never out of it."""
        predicates = [i.predicate for i in self.instructions if i.predicate]
        return {p.above for p in predicates if p.quantity == "distance" and p.zone is None} == {False}


def to_steps(seconds: float, period: float) -> int:
    """The nearest whole number of steps; halves go up."""
    return math.floor(seconds / period + 0.5 + 1e-9)


def compile_rule(
    formula: Formula, period: float, horizon: float, zone_names: Collection[str], outward: bool = False
) -> Program:
    """Raise `RuleError` if the rule names an unknown zone or looks past the horizon.

    With `outward`, for steps coarser than the monitor's, windows are widened to whole steps.
    """
    instructions: list[Instruction] = []

    def steps(window: Window, seconds_used: float) -> tuple[int, int]:
        if seconds_used + window.end > horizon + 1e-9:
            raise RuleError(
                f"the rule looks {seconds_used + window.end:g} s ahead, past the horizon of {horizon:g} s; "
                "shorten the window or raise risk.horizon",
                window.column,
            )
        if outward:
            return math.floor(window.start / period + 1e-6), math.ceil(window.end / period - 1e-6)
        return to_steps(window.start, period), to_steps(window.end, period)

    def emit(node: Formula, holds: bool, used: float) -> float:
        """Append the instructions for `node`, or for its negation, and return their reach."""
        match node:
            case Not(operand):
                return emit(operand, not holds, used)
            case Inside(zone, column):
                if zone is not None and zone not in zone_names:
                    raise RuleError(f"the site has no zone named {zone!r}", column)
                return emit_predicate(Predicate("distance", not holds, 0.0, zone))
            case Comparison(quantity, above, limit):
                return emit_predicate(Predicate(quantity, above == holds, limit))
            case Junction(operator, left, right):
                reaches = emit(left, holds, used), emit(right, holds, used)
                both = (operator == "and") == holds
                instructions.append(Instruction(AND if both else OR))
                return max(reaches) if both else min(reaches)
            case Temporal(operator, window, operand):
                span = steps(window, used)
                reach = emit(operand, holds, used + window.end)
                instructions.append(Instruction(ALWAYS if (operator == "always") == holds else EVENTUALLY, *span))
                return reach
            case Until(window, left, right):
                span = steps(window, used)
                reach = max(emit(left, holds, used + window.end), emit(right, holds, used + window.end))
                instructions.append(Instruction(UNTIL if holds else RELEASE, *span))
                return reach

    def emit_predicate(predicate: Predicate) -> float:
        instructions.append(Instruction(PREDICATE, predicate=predicate))
        keeps_away = predicate.quantity == "distance" and predicate.above and predicate.zone is None
        return predicate.limit if keeps_away else math.inf

    reach = emit(formula, True, 0.0)
    return Program(tuple(instructions), reach)

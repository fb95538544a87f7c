"""A console's actions, from being sent until the watch has answered."""

import secrets
from dataclasses import asdict

from pydantic import ValidationError

from uavwatch.alarms.actions import Action
from uavwatch.sharing.consoles.inbox import FRESH
from uavwatch.sharing.consoles.messages import LONGEST_TEXT, Answer, Deed, Request

PATIENCE = FRESH + 1.0  # s, after which the watch would refuse it
UNANSWERED = "the watch did not answer; the broker may not let this user act, or the link may have failed"


class Outbox:
    """`failed` gathers each action that was refused or never answered, with the reason."""

    def __init__(self) -> None:
        self._waiting: dict[str, tuple[Action, float]] = {}
        self.failed: list[tuple[Action, str]] = []

    def request(self, action: Action, session: str, clock: float, now: float) -> bytes | None:
        try:
            deed = Deed.model_validate(asdict(action), strict=False)
        except ValidationError:
            self.failed.append((action, f"it cannot be sent; a text may have up to {LONGEST_TEXT:,} characters"))
            return None
        request = Request.of(id=secrets.token_hex(8), session=session, clock=clock, action=deed)
        self._waiting[request.id] = action, now
        return request.payload()

    def take(self, answer: Answer) -> None:
        if (sent := self._waiting.pop(answer.id, None)) and answer.refusal:
            self.failed.append((sent[0], answer.refusal))

    def expire(self, now: float) -> None:
        for key in [key for key, (_, sent) in self._waiting.items() if now - sent > PATIENCE]:
            self.failed.append((self._waiting.pop(key)[0], UNANSWERED))


def failure_text(action: Action, reason: str) -> str:
    nouns = {
        "acknowledge": "acknowledgement",
        "shelve": "shelving",
        "authorise": "authorisation",
        "restore": "restoring",
    }
    subject = f" of {action.track} → {action.zone}" if action.track and action.zone else f" “{action.text}”"
    outcome = "was not confirmed" if reason == UNANSWERED else "was not taken"
    return f"The {nouns.get(action.kind, 'note')}{subject} {outcome}: {reason}."

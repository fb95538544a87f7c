"""`uavwatch` with no command: the demo, in the window or else in the terminal."""

import sys
import time
from argparse import Namespace

from uavwatch.cli.common import has_display, say
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.runtime.replay import Replay
from uavwatch.simulation.scenarios import delivery_hall


def run(_: Namespace) -> None:
    if has_display():
        from uavwatch.gui.app import run_window

        run_window(lambda console: console.open_demo())
        return
    say("There is no display, so one lap of the demo runs here in the terminal. Ctrl+C stops it.")
    scenario = delivery_hall()
    replay = Replay(scenario.generate(scenario.lap), scenario.site)
    shown = ""
    while (frame := replay.frame()).playback and frame.playback.playing:
        shown = _print_change(frame, shown)
        time.sleep(min(max(replay.advance(time.monotonic()), 0.0), 0.1))


def _print_change(frame: Frame, shown: str) -> str:
    line = headline(frame)
    if line.word != shown:
        seconds = frame.snapshot.time if frame.snapshot else 0.0
        text = f"DEMO {seconds:5.1f} s  {line.word:9}  {line.subject}  {line.timing}  {line.detail}".rstrip()
        print(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding), flush=True)
    return line.word

"""`uavwatch` with no command: the last watch or the demo in the window, or else the demo in the terminal."""

import time
from argparse import Namespace

from uavwatch.cli.output import say
from uavwatch.cli.terminal import has_display, print_banner
from uavwatch.runtime.headline import headline
from uavwatch.runtime.replay import Replay
from uavwatch.runtime.status import BannerChanges
from uavwatch.simulation.scenarios import delivery_hall


def run(_: Namespace) -> None:
    if has_display():
        from uavwatch.gui.app import run_window
        from uavwatch.gui.site.starting import start_as_left

        run_window(start_as_left)
        return
    say("There is no display, so one lap of the demo runs here in the terminal. Ctrl+C stops it.")
    scenario = delivery_hall()
    replay = Replay(scenario.generate(scenario.lap), scenario.site)
    changes = BannerChanges()
    while (frame := replay.frame()).playback and frame.playback.playing:
        if changes.is_news(line := headline(frame)) and print_banner(f"DEMO {frame.playback.position:5.1f} s", line):
            return
        time.sleep(min(max(replay.advance(time.perf_counter()), 0.0), 0.1))

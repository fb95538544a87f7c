"""`uavwatch replay`."""

import os
from argparse import Namespace

from uavwatch.cli.inputs import open_inputs, table_options
from uavwatch.cli.output import refuse_overwriting
from uavwatch.cli.terminal import has_display
from uavwatch.support.errors import UavwatchError


def run(arguments: Namespace) -> None:
    refuse_overwriting(arguments.screenshot, arguments.log, arguments.site)
    log, site = open_inputs(arguments)
    length = log.span[1] - log.span[0]
    if (arguments.at or 0) > length + site.period:
        raise UavwatchError(f"{arguments.log}: --at {arguments.at:g} is past its end, at {length:.1f} s")
    if not has_display():
        if not arguments.screenshot:
            raise UavwatchError("there is no display for the window; use --screenshot, or uavwatch assess")
        os.environ["QT_QPA_PLATFORM"] = "offscreen"

    from uavwatch.gui.app import run_window
    from uavwatch.gui.console import Opened
    from uavwatch.gui.widgets.advice import with_window_notes

    opened = Opened(site, arguments.site, with_window_notes(log), arguments.log, table_options(arguments))
    at = arguments.at if arguments.at is not None or not arguments.screenshot else 0.0
    run_window(lambda console: console.show(opened, paused_at=at), arguments.screenshot)

"""What the window does when uavwatch is started with no command."""

from contextlib import suppress
from pathlib import Path

from PySide6.QtWidgets import QWidget

from uavwatch.debrief.clock import moment_of
from uavwatch.gui.console import Console, Opened
from uavwatch.gui.widgets.dialogs import ask
from uavwatch.gui.widgets.jobs import Job
from uavwatch.runtime.restart.saved import SavedWatch, is_running, last_watch
from uavwatch.site.file import load_site
from uavwatch.support.errors import UavwatchError

_NOT_MONITORING = "This window monitors nothing until a watch is started."


def start_as_left(console: Console) -> None:
    """Watch a site that starts by itself, or else offer the last one. Someone who has no site yet gets the demo."""
    window, last = console.parent(), last_watch()
    assert isinstance(window, QWidget)
    recent = map(Path, str(console.preferences.stored.value("recent", "")).split("\n"))
    watched = [Path(last.site_path)] if last else []
    paths = list(dict.fromkeys([*watched, *(path for path in recent if path.suffix.lower() in (".yaml", ".yml"))]))

    def start(by_itself: Opened | None) -> None:
        if by_itself:
            console.when_free(lambda: console.watch(by_itself))
        else:
            _offer(window, console, paths[0], last)

    if paths:
        Job(window, "Reading the last sites", lambda _: _starting_by_itself(paths), start)
    else:
        console.open_demo()


def _starting_by_itself(paths: list[Path]) -> Opened | None:
    for path in paths:
        with suppress(UavwatchError):  # it is reported if it is offered
            site = load_site(path)
            if site.autostart and site.fed_sensors and not is_running(path):
                return Opened(site, path)
    return None


def _offer(window: QWidget, console: Console, path: Path, last: SavedWatch | None) -> None:
    def load(watching: bool) -> None:
        """Only now, as the file may have changed while the question stood."""

        def use(opened: Opened) -> None:
            console.show(opened)
            if watching:
                console.toggle_watch()

        def read() -> None:
            Job(window, f"Reading {path.name}", lambda _: Opened(load_site(path), path), use)

        console.when_free(read)

    answers = {"Open the site": lambda: load(watching=False), "Show the demo": console.open_demo}
    if not last:
        text = f"The last site was {path}."
    elif is_running(path):
        text = f"{last.site_name} is being watched by another uavwatch on this computer.\n\n{path}"
    else:
        ended = "was stopped" if last.stopped_in_order else "was cut short"
        text = f"The watch of {last.site_name} {ended} on {moment_of(last.time):%Y-%m-%d at %H:%M:%S}.\n\n{path}"
        answers = {"Resume the watch": lambda: load(watching=True), **answers}
    ask(window, "Carry on", f"{text}\n\n{_NOT_MONITORING}", answers, "Not now")

"""What is open, and the worker that runs it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from uavwatch.alarms.actions import Action
from uavwatch.gui.documents.backgrounds import keep_background, with_kept_background
from uavwatch.gui.documents.notebook import Notebook
from uavwatch.gui.documents.preferences import Preferences
from uavwatch.gui.documents.site import SiteDocument
from uavwatch.gui.widgets.dialogs import ask, report_error, tell
from uavwatch.gui.widgets.jobs import Job
from uavwatch.logs.log import Log
from uavwatch.logs.tables import TableOptions
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.recording_paths import new_recording_path
from uavwatch.runtime.replay import Replay
from uavwatch.runtime.worker import Worker
from uavwatch.simulation.scenarios import SCENARIOS
from uavwatch.simulation.trial import trial_flight
from uavwatch.site.settings import Site
from uavwatch.site.validation import make_site
from uavwatch.support.errors import UavwatchError

if TYPE_CHECKING:  # feeds, outputs and the broker are loaded only for a watch
    from uavwatch.runtime.live import Live
    from uavwatch.sharing.consoles.remote import Remote
    from uavwatch.simulation.broadcast import BroadcastThread

_ELSEWHERE = (
    "This is a console. Zones, sensors and settings are changed at the watch's own window, or in its site file."
)


@dataclass(frozen=True)
class Opened:
    """A site and perhaps a log, with the files that they came from. The demo has no files."""

    site: Site
    site_path: Path | None = None
    log: Log | None = None
    log_path: Path | None = None
    options: TableOptions = field(default_factory=TableOptions)


class Console(QObject):
    changed = Signal()  # something else is being shown
    remote_changed = Signal()  # a console has the site of a watch that it did not show before
    recomputing_changed = Signal()

    def __init__(self, window: QWidget, preferences: Preferences) -> None:
        super().__init__(window)
        self._window, self.preferences = window, preferences
        self._opened = Opened(make_site())
        self.document = SiteDocument(window, self._opened.site)
        self.document.edited.connect(self._pass_on_edit)
        self.document.filed.connect(self._pass_on_path)
        self.notebook = Notebook(window)
        self._worker: Worker | None = None
        self._replay: Replay | None = None
        self._live: Live | None = None
        self.remote: Remote | None = None
        self._remote_site: tuple[str, Site | None] = "", None  # with the watch that it is from
        self._simulation: BroadcastThread | None = None

    @property
    def opened(self) -> Opened:
        return replace(self._opened, site=self.document.site, site_path=self.document.path)

    @property
    def frame(self) -> Frame:
        return self._worker.frame if self._worker else Frame("idle", self.document.site)

    @property
    def watching(self) -> bool:
        """Whether a live watch is shown, be it this window's own or another computer's."""
        return bool(self._live or self.remote)

    @property
    def simulating(self) -> bool:
        return self._simulation is not None and self._simulation.is_alive()

    def show(self, opened: Opened, paused_at: float | None = None) -> None:
        replay = None
        if opened.log:
            replay = Replay(opened.log, opened.site, "replay" if opened.log_path else "demo")
            if paused_at is not None:
                replay.play(False)
                replay.seek(paused_at)
        self._run(opened, replay=replay)

    def watch(self, opened: Opened, live: Live | None = None) -> None:
        from uavwatch.runtime.live import Live
        from uavwatch.sharing.outputs import all_outputs

        site, path = opened.site, opened.site_path
        live = live or Live(site, new_recording_path(site, path), outputs=all_outputs(), site_path=path)
        self._run(opened, live=live)

    def follow(self, remote: Remote) -> None:
        """Become a console of a watch on another computer."""
        self._remote_site = "", None
        self._run(Opened(remote.no_site), remote=remote)

    def switch_watch(self, name: str) -> None:
        if self._worker and (remote := self.remote):
            self._worker.send(lambda: remote.switch(name))

    def take_up_remote_site(self, frame: Frame) -> None:
        watch, last = self._remote_site
        if (remote := self.remote) and (frame.site is not last or frame.remote != watch):
            self._remote_site = frame.remote, frame.site
            self.document.load(with_kept_background(self.preferences.stored, frame.remote, frame.site), None)
            self.document.edited.emit()
            if frame.remote != watch or last is remote.no_site:
                self.remote_changed.emit()

    def open_demo(self, name: str = "hall") -> None:
        def start() -> None:
            scenario = SCENARIOS[name]()
            self.show(Opened(scenario.site, log=scenario.generate()))

        self.when_free(start)

    def when_free(self, then: Callable[[], None], keeping_site: bool = False) -> None:
        """Run `then` once the operator has agreed to end the watch and dealt with unsaved edits."""
        proceed = then if keeping_site else lambda: self.document.when_safe(then)
        if self.remote:
            text = "The watch goes on, but its alarms will no longer be shown or sounded here."
            ask(self._window, "This is a console", text, {"Disconnect": proceed})
        elif self.watching:
            ask(
                self._window,
                "A watch is running",
                "No drone will be monitored once it stops.",
                {"Stop the watch": proceed},
            )
        else:
            proceed()

    def edit_what_is_shown(self) -> None:
        """A what-if starts from the zones as they stood at this point of a recording."""
        log, shown = self._opened.log, self.frame.site
        if (
            log
            and log.recorded
            and log.recorded.uses(shown)
            and not self.document.unsaved
            and shown is not self.document.site
        ):
            self.document.load(shown, None)

    def toggle_watch(self) -> None:
        if self.document.refuses_changes():
            return
        opened = Opened(self.document.site, self.document.path)
        if self.watching:
            self.when_free(lambda: self.show(opened), keeping_site=True)
        elif opened.site.fed_sensors:
            self.watch(opened)
        else:
            tell(self._window, "Nothing to watch", "This site has no sensor with a feed. Choose Sensors, Add sensor.")

    def simulate(self, on: bool) -> None:
        """Fly a generated drone on the site's own feeds, starting the watch if need be."""
        if self._simulation:
            self._simulation.stop()
            self._simulation = None
        if on and not self.document.refuses_changes():
            try:
                self.start_simulating()
            except UavwatchError as error:
                report_error(self._window, error)

    def start_simulating(self, once: bool = False) -> None:
        """Raises `UavwatchError`, and starts no watch, if a feed cannot be played onto."""
        from uavwatch.simulation.broadcast import Broadcast, BroadcastThread

        self.simulate(False)
        site = self.document.site
        simulation = BroadcastThread(Broadcast(site, [trial_flight(site, once)])) if site.fed_sensors else None
        if not self.watching:
            self.toggle_watch()
        self._simulation = simulation

    def steer(self, command: Callable[..., None], *arguments: Any) -> None:
        """Call a method of `Replay` on the worker's thread, if a log is playing."""
        if self._worker and (replay := self._replay):
            self._worker.send(lambda: command(replay, *arguments))

    def recompute(self, recomputed: bool) -> None:
        """Let today's engine judge the open recording, as a what-if, or go back to what was shown."""
        if (log := self._opened.log) and log.recomputed != recomputed:
            self._opened = replace(self._opened, log=log.with_recomputing(recomputed))
            self.steer(Replay.recompute, recomputed)
            self.recomputing_changed.emit()

    def give_way(self) -> None:
        """Hold back background work until what is about to be drawn has been painted."""
        if replay := self._replay:
            replay.give_way(True)
            QTimer.singleShot(1, lambda: replay.give_way(False))

    def act(self, action: Action) -> None:
        source, signed = self._replay or self._live or self.remote, replace(action, operator=self.preferences.operator)
        if self._worker and source:
            self._worker.send(lambda: source.act(signed))

    def report_site_file(self, fault: str) -> None:
        """Why the site's file is not the site that is watched, or ""."""
        if self._worker and (live := self._live):
            self._worker.send(lambda: live.report_site_file(fault))

    def close(self) -> None:
        for job in self._window.findChildren(Job):
            job.cancel()
        self._stop()

    def _run(
        self, opened: Opened, *, replay: Replay | None = None, live: Live | None = None, remote: Remote | None = None
    ) -> None:
        self._stop()
        self._opened, self._replay, self._live, self.remote = opened, replay, live, remote
        self._worker = Worker(source) if (source := replay or live or remote) else None
        if opened.site is not self.document.site:
            self.document.load(opened.site, opened.site_path)
        self.document.lock(_ELSEWHERE if self.remote else "")
        self.notebook.open(opened.log_path)
        self.changed.emit()

    def _stop(self) -> None:
        self.simulate(False)
        if self._worker:
            self._worker.stop()
        self._worker = self._replay = self._live = self.remote = None

    def _pass_on_path(self) -> None:
        """A watch is restored after a crash, and offered for resuming, by its site's file."""
        path = self.document.path
        if self._worker and (live := self._live):
            self._worker.send(lambda: live.file_under(path))

    def _pass_on_edit(self) -> None:
        site, source = self.document.site, self._replay or self._live
        if self.remote:
            keep_background(self.preferences.stored, self._remote_site[0], site)
        elif self.watching and not site.can_replace(self._opened.site):
            self.watch(self.opened)
        elif self._worker and source:
            self._worker.send(lambda: source.change_site(site))

import subprocess
import sys

from uavwatch.gui.plotting.panels import PlotPanel

DEMO = """
import functools, os, sys
from uavwatch.cli.main import main
from uavwatch.gui import app

def list_modules(frame):
    if frame.snapshot:
        print(*sys.modules.copy(), flush=True)
        os._exit(0)

app.run_window = functools.partial(app.run_window, until=list_modules)
main([])
"""
LIBRARIES = ("mcap", "paho", "pynmea2", "pyproj", "rasterio", "zmq")
OWN = (
    "debrief.report",
    "feeds.transports",
    "gui.history.window",
    "gui.site.settings",
    "gui.zones.import_dialog",
    "logs.formats.ardupilot",
    "logs.tables.reader",
    "runtime.live",
    "sharing",
    "zone_files.formats",
)


def test_the_demo_starts_without_what_only_a_watch_or_a_file_needs():
    done = subprocess.run([sys.executable, "-c", DEMO], capture_output=True, text=True, check=True, timeout=300)
    loaded = set(done.stdout.split())
    assert "uavwatch.monitor" in loaded
    assert not loaded & {*LIBRARIES, *(f"uavwatch.{name}" for name in OWN)}


def test_each_plot_is_built_once_and_only_when_it_is_shown(open_window, until, monkeypatch):
    built, prepare = [], PlotPanel.prepare
    monkeypatch.setattr(PlotPanel, "prepare", lambda panel, *rest: (built.append(panel), prepare(panel, *rest)))
    window = open_window()
    shown, *hidden = window.plots.panels
    for dock in window.docks.plots[1:]:
        dock.hide()
    built.clear()
    window.console.open_demo()
    until(lambda: not shown.hint.isVisible())
    assert built == [shown]
    window.docks.plots[1].show()
    until(lambda: len(built) > 1)
    assert built == [shown, hidden[0]]

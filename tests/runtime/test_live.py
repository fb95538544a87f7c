import errno
import json
import re
import socket
import time

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from mcap.writer import Writer

from tests.runtime.support import HandFedWatch
from tests.support import box, free_address, send_to, wait_for
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.logs.recording import writer
from uavwatch.runtime.headline import headline
from uavwatch.runtime.live import Live
from uavwatch.runtime.worker import Worker
from uavwatch.sharing.outputs import all_outputs
from uavwatch.site.validation import make_site, revise
from uavwatch.support.errors import LogError


class Watch:
    def __init__(self, folder, sensors=(), **settings):
        self.address, self.path, self.snapshots = free_address(), folder / "watch.mcap", []
        feed = {"protocol": "json", "udp": self.address, "silence": 0.5}
        self.site = make_site(
            sensors={"s": {"feed": feed}, **dict(sensors)}, zones=[box("Yard", 9, 0, 2, 2)], **settings
        )
        self.live = Live(self.site, self.path, self.snapshots.append, all_outputs())
        self.worker = Worker(self.live)

    def __enter__(self):
        wait_for(lambda: self.snapshots)
        return self

    def __exit__(self, *_):
        self.worker.stop()

    def until(self, condition, *reports):
        """Keep sending the reports, by default of a drone that is clear, until the banner meets the condition."""

        def check():
            send_to(self.address, json.dumps(reports or [{"target": "uav", "x": 0, "y": 0}]).encode())
            return condition(line := headline(self.worker.frame)) and line

        return wait_for(check)

    def assert_replays(self, path):
        live = {snapshot.time: snapshot for snapshot in self.snapshots}
        replayed = list(Player(*open_log(path)))
        assert any(snapshot.names for snapshot in replayed)
        for snapshot in replayed:
            assert snapshot.verdicts.tobytes() == live[snapshot.time].verdicts.tobytes()


def test_with_every_feed_silent_the_banner_is_not_green(tmp_path):
    with Watch(tmp_path) as watch:
        assert headline(watch.worker.frame).tone != "safe"
        watch.until(lambda line: line.word == "SAFE")
        assert (
            wait_for(lambda: (line := headline(watch.worker.frame)).tone == "fault" and line).subject == "s is silent"
        )


def test_a_drone_with_no_position_is_not_safe(tmp_path):
    with Watch(tmp_path) as watch:
        line = watch.until(lambda line: line.word == "NO POSITION", {"target": "uav", "x": 0, "y": 0}, {"target": "b"})
    assert line.subject == "b"


def test_past_the_track_limit_the_operator_is_told_and_known_drones_stay(tmp_path):
    with Watch(tmp_path, tracks={"limit": 3}) as watch:
        watch.until(lambda line: line.word == "SAFE")
        flood = [{"target": f"f{number}", "x": -number, "y": 5} for number in range(200)]
        line = watch.until(lambda line: line.word == "CRITICAL", *flood, {"target": "uav", "x": 9, "y": 0})
    assert line.subject == "uav → Yard"
    assert "limit of 3 tracks" in line.detail


def test_a_change_to_the_site_takes_effect_and_is_recorded(tmp_path):
    with Watch(tmp_path) as watch:
        watch.until(lambda line: line.word == "SAFE")
        watch.worker.send(lambda: watch.live.change_site(revise(watch.site, zones=[box("Here", 0, 0, 1, 1)])))
        watch.until(lambda line: line.word == "CRITICAL")
    watch.assert_replays(watch.path)
    log, _ = open_log(watch.path)
    assert [site.zones[0].name for _, site in log.recorded.sites] == ["Yard", "Here"]
    assert [(change["zone"], change["level"]) for change in log.recorded.warnings] == [("Here", "critical")]
    assert not any(snapshot.verdicts["level"].any() for snapshot in Player(*open_log(watch.path, watch.site)))


def test_recording_resumes_in_a_new_part_when_the_disk_has_room_again(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(writer, "_RETRY", 0.2)
    with Watch(tmp_path) as watch:
        watch.until(lambda line: line.word == "SAFE" and watch.worker.frame.recording)
        with monkeypatch.context() as patch:
            patch.setattr(writer._Part, "flush", full)
            watch.until(lambda line: "No space left" in line.subject)
        watch.until(lambda line: line.word == "SAFE")
        resumed = watch.worker.frame.recording
    assert resumed != watch.path
    watch.assert_replays(resumed)


def test_a_precise_feed_drives_virtual_sensors_and_is_the_truth(tmp_path):
    with Watch(tmp_path, {"camera": {"position_sigma": 0.08, "virtual": {"source": "s", "rate": 5}}}) as watch:
        watch.until(lambda _: sum(len(snapshot.detections) for snapshot in watch.snapshots) > 5)
        assert set(watch.worker.frame.truth.values["x"]) == {0}
    log, _ = open_log(watch.path)
    assert (set(log.detections.sensors), set(log.truth.sensors)) == ({"camera"}, {"s"})
    assert log.detections.values["x"].all()
    watch.assert_replays(watch.path)


def test_many_changes_of_level_go_out_in_the_step_that_made_them(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(30)
        with Watch(tmp_path, output={"udp": f"127.0.0.1:{listener.getsockname()[1]}"}) as watch:
            watch.until(
                lambda line: line.word == "CRITICAL", *({"target": n, "x": 9, "y": n / 200} for n in range(100))
            )
            listener.setblocking(False)
            changes = [json.loads(listener.recv(4096)) for _ in range(100)]
    assert (len({change["track"] for change in changes}), len({change["time"] for change in changes})) == (100, 1)


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    with Watch(tmp_path_factory.mktemp("recording")) as watch:
        watch.until(lambda _: len(watch.snapshots) > 10)
    return watch


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=200)
@given(st.floats(0, 1), st.binary(max_size=4), st.booleans())
def test_a_damaged_recording_gives_its_sound_beginning_or_a_clear_error(recording, tmp_path, where, junk, cut):
    data = recording.path.read_bytes()
    at = int(where * len(data))
    (path := tmp_path / "damaged.mcap").write_bytes(data[:at] + junk + (b"" if cut else data[at + len(junk) :]))
    whole = open_log(recording.path)[0].detections.values.tobytes()
    try:
        read = open_log(path)[0].detections.values.tobytes()
    except LogError:
        read = b""
    assert whole.startswith(read)


@pytest.mark.parametrize(("metadata", "words"), [({"format_version": "3"}, "newer uavwatch"), (None, "no ROS pose")])
def test_other_mcap_files_are_refused(tmp_path, metadata, words):
    with (tmp_path / "other.mcap").open("wb") as file:
        other = Writer(file)
        other.start()
        if metadata:
            other.add_metadata("uavwatch", metadata)
        other.finish()
    with pytest.raises(LogError, match=words):
        open_log(tmp_path / "other.mcap")


def test_an_overloaded_engine_says_how_far_behind_it_is_and_skips_no_step(tmp_path):
    with Watch(tmp_path) as watch:
        watch.until(lambda line: line.word == "SAFE")
        watch.live._on_snapshot = lambda snapshot: watch.snapshots.append(snapshot) or time.sleep(0.25)
        assert re.fullmatch(r"The engine is \d+\.\d s behind", watch.until(lambda line: line.tone == "fault").subject)
    assert np.diff([snapshot.time for snapshot in watch.snapshots]) == pytest.approx(0.1, abs=1e-5)


@pytest.mark.parametrize("kind", [0, 7, 200])
def test_a_chunk_with_a_damaged_type_is_never_skipped_in_silence(recording, tmp_path, kind):
    data = bytearray(recording.path.read_bytes())
    starts = [at - 37 for at in range(len(data)) if data[at : at + 8] == b"\x04\0\0\0zstd"]
    chunks = [start for start in starts if data[start] == 6]
    data[chunks[-1]] = kind
    (path := tmp_path / "damaged.mcap").write_bytes(data)
    assert "damaged" in open_log(path)[0].notes[0]


def test_a_gate_that_is_off_is_off_in_the_recording(tmp_path):
    with HandFedWatch(make_site(filter={"outlier_gate": False}), tmp_path / "watch.mcap") as watch:
        watch.run(1, lambda now: {"uav": (now, 0)})
    assert open_log(watch.path)[1].filter.outlier_gate is False

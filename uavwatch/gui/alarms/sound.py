"""A sound for each level, played by the system's own player, as Qt's needs a far larger install."""

import shutil
import sys
import tempfile
import time
import wave
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, QProcess

from uavwatch.runtime.headline import Tone

_RATE = 22_050
# Pitches in Hz, the length of each beep, and the seconds between repeats. More urgent is higher and quicker.
SOUNDS: dict[Tone, tuple[tuple[int, ...], float, float]] = {
    "neutral": ((0,), 0.05, 0.0),
    "fault": ((330, 247), 0.3, 6.0),
    "advisory": ((523,), 0.3, 6.0),
    "alert": ((659, 659), 0.18, 2.5),
    "critical": ((988, 784, 988, 784), 0.12, 1.0),
}
_PLAYERS = [["pw-play"], ["paplay"], ["aplay", "-q"], ["afplay"]]
_HUNG = 5.0  # s


def write_sound(tone: Tone, path: Path) -> None:
    pitches, seconds, _ = SOUNDS[tone]
    moments = np.arange(round(_RATE * seconds * 1.3)) / _RATE
    envelope = np.minimum(moments, seconds - moments).clip(0, 0.01) * 100  # ramps, against clicks
    beeps = [envelope * (np.sin(phase := 2 * np.pi * pitch * moments) + np.sin(2 * phase) / 3) for pitch in pitches]
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, _RATE, 0, "NONE", ""))
        file.writeframes((np.concatenate(beeps) * 18_000).astype("<i2").tobytes())


class Sounder(QObject):
    """`problem` says why nothing can be heard."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._folder = tempfile.TemporaryDirectory(prefix="uavwatch-", ignore_cleanup_errors=True)
        self._players = [player for player in _PLAYERS if shutil.which(player[0])]
        self._process = QProcess(self)
        self._process.finished.connect(self._finished)
        self._process.errorOccurred.connect(
            lambda error: self._finished(1) if error == QProcess.ProcessError.FailedToStart else None
        )
        self._tone: Tone | None = None
        self._last: Tone = "neutral"
        self._began, self._failures, self._interrupted = 0.0, 0, False
        self.problem = ""
        self.play("neutral")  # a moment of silence, to learn of trouble before it matters

    def sound(self, tone: Tone | None) -> None:
        """Call often. Repeats `tone` until it is None; a change of tone is heard at once."""
        waited = time.perf_counter() - self._began
        if waited > _HUNG and self._process.state() != QProcess.ProcessState.NotRunning:
            self._process.kill()
        elif tone and (
            tone != self._tone
            or (waited >= SOUNDS[tone][2] and self._process.state() == QProcess.ProcessState.NotRunning)
        ):
            self.play(tone)
        self._tone = tone

    def play(self, tone: Tone) -> None:
        self._last, self._began = tone, time.perf_counter()
        path = Path(self._folder.name) / f"{tone}.wav"
        try:
            if not path.exists():
                path.parent.mkdir(exist_ok=True)  # temporary folders are swept on a long watch
                write_sound(tone, path)
            self._start(path)
        except (OSError, RuntimeError) as error:
            self.problem = f"No sound can be played: {error}"

    def close(self) -> None:
        self._stop()
        self._folder.cleanup()

    def _start(self, path: Path) -> None:
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(str(path), winsound.SND_FILENAME | winsound.SND_ASYNC | winsound.SND_NODEFAULT)
            self.problem = ""
            return
        if not self._players:
            raise RuntimeError("install pipewire-bin, pulseaudio-utils or alsa-utils")
        self._stop()
        program, *options = self._players[0]
        self._process.start(program, [*options, str(path)])

    def _stop(self) -> None:
        self._interrupted = True
        if self._process.state() != QProcess.ProcessState.NotRunning:
            self._process.kill()
            self._process.waitForFinished(500)
        self._interrupted = False

    def _finished(self, status: int) -> None:
        if self._interrupted:
            return
        if status == 0 and self._process.exitStatus() == QProcess.ExitStatus.NormalExit:
            self.problem, self._failures = "", 0
            return
        self._failures, self._players = self._failures + 1, [*self._players[1:], self._players[0]]
        if self._failures < len(self._players):
            self.play(self._last)
        else:
            self.problem = f"No sound can be played: {self._players[-1][0]} failed; check the speakers"

"""What a day of empty sky costs on disk, with receivers that send keep-alives. It goes by data time, so it is exact.

The bytes go through the real feeds and decoders. One whole part is measured, after a first one that starts the watch.
"""

import sys
import tempfile
from pathlib import Path

from tests.runtime.quiet import RECEIVERS, QuietWatch
from uavwatch.runtime.preparation import prepare_kernels

_SITES = [
    ("indoor", ["json"]),
    ("indoor", ["vicon-udp"]),
    ("outdoor", []),
    ("outdoor", ["nmea"]),
    ("outdoor", [name for name in RECEIVERS if name != "vicon-udp"]),
]


def main(minutes=60.0):
    prepare_kernels()
    for preset, protocols in _SITES:
        with tempfile.TemporaryDirectory() as folder:
            with QuietWatch(Path(folder) / "watch.mcap", preset, protocols) as watch:
                watch.run(20)
                watch.roll()
                banner = watch.run(60 * minutes)
            size = watch.path.with_stem("watch-2").stat().st_size * 24 * 60 / minutes / 1e6
            rates = ", ".join(f"{name} at {RECEIVERS[name].rate:g} Hz" for name in protocols) or "a silent sensor"
            print(f"{preset}, {rates}: {size:.1f} MB a day ({banner.word})", flush=True)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))

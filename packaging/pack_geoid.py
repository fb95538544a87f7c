"""Pack NGA's EGM96 geoid for the resources: python packaging/pack_geoid.py /usr/share/proj/egm96_15.gtx"""

import argparse
import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

PACKED = Path(__file__).resolve().parents[1] / "resources" / "geoid" / "egm96.npz"
_HEADER = struct.Struct(">4d2i")  # south, west, the two spacings, rows, columns
_WHOLE_EARTH = (-90.0, -180.0, 0.25, 0.25, 721, 1440)


def read_gtx(path: Path) -> NDArray[np.float32]:
    """Metres, in rows from the south pole and columns from 180° west."""
    data, (rows, columns) = path.read_bytes(), _WHOLE_EARTH[4:]
    if len(data) != _HEADER.size + 4 * rows * columns or _HEADER.unpack_from(data) != _WHOLE_EARTH:
        raise SystemExit(f"{path} is not a GTX grid of the whole Earth at 15 minutes of arc")
    return np.frombuffer(data, ">f4", offset=_HEADER.size).reshape(rows, columns)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grid", type=Path, help="egm96_15.gtx, from Debian's proj-data")
    np.savez_compressed(PACKED, decimetres=np.round(10 * read_gtx(parser.parse_args().grid)).astype("<i2"))

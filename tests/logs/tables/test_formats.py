"""The same reports, however the file is spelled."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from uavwatch.logs.tables import text

CLEAN = """time,sensor,target,x,y,vx,vy
0.5,caméra,007,1.25,-2.5,,
0.5,radar,007,,,0.75,0.125
1.5,caméra,b,1234.5,4,,
2.5,radar,b,1235.5,4.5,1,0.5
"""
HEADER, *ROWS = CLEAN.splitlines()
NAN = np.nan
VALUES = [
    (0.5, 1.25, -2.5, NAN, NAN, NAN, NAN),
    (0.5, NAN, NAN, NAN, 0.75, 0.125, NAN),
    (1.5, 1234.5, 4, NAN, NAN, NAN, NAN),
    (2.5, 1235.5, 4.5, NAN, 1, 0.5, NAN),
]
RECORDS = [
    {
        key: cell if key in ("sensor", "target") else float(cell)
        for key, cell in zip(HEADER.split(","), row.split(","), strict=True)
        if cell
    }
    for row in ROWS
]


def quote_all(content, change=str):
    return "\n".join(",".join(f'"{change(cell)}"' for cell in row.split(",")) for row in content.splitlines())


SPELLINGS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "grouped thousands": CLEAN.replace(",", ";").replace(".", ",").replace(";123", ";1.23"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "capitals": CLEAN.replace(HEADER, HEADER.upper()),
    "title": "Flight log: time, place and pilot\nSaved 2024-01-02,,\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,,,,,\n"),
    "comments": "# by hand\n" + CLEAN + "# end\n",
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "quoted": quote_all(CLEAN),
    "quoted decimal commas": quote_all(CLEAN, lambda cell: cell.replace(".", ",")),
    "typographic minus": CLEAN.replace("-", "−"),
    "full-width digits": CLEAN.replace("1.25", "１．２５"),
    "NaN for empty": CLEAN.replace(",,\n", ",NaN,NaN\n"),
    "row of units": CLEAN.replace(HEADER, HEADER + "\ns,,,m,m,m/s,m/s"),
    "grouped by sensor": "\n".join([HEADER, *sorted(ROWS, key=lambda row: row.split(",")[1])]),
    "remarks": "\n".join([HEADER + ",remark", *(row + ',"gusts,\nthen rain"' for row in ROWS)]),
    "json": "\n".join(map(json.dumps, RECORDS)),
    "json capitals": "\n".join(json.dumps({k.upper(): v for k, v in record.items()}) for record in RECORDS),
    "json nulls": "\n\n".join(json.dumps({"vx": None, "more": [{}], **record}) for record in RECORDS),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_reports(read, name):
    log = read(SPELLINGS[name])
    assert_array_equal(log.detections.values.tolist(), [row + (NAN,) * 8 for row in VALUES])
    assert log.detections.sensors.tolist() == ["caméra", "radar", "caméra", "radar"]
    assert log.detections.targets.tolist() == ["007", "007", "b", "b"]
    assert len(log.notes) == (name == "windows-1252")
    assert log.name == "flight.log"


@pytest.mark.parametrize(
    ("content", "sensor", "target"),
    [
        ("time,x,y\n0,1,2", "log", "uav1"),
        ("time,sensor,x,y\n0, cam ,1,2", "cam", ""),
        ("time,target,x,y\n0,a,1,2", "log", "a"),
        ("time,target,x,y\n0,,1,2", "log", ""),
        ('{"time": 0, "target": 7, "x": 1, "y": 2}', "log", "7"),
    ],
)
def test_names(read, content, sensor, target):
    detections = read(content).detections
    assert (detections.sensors[0], detections.targets[0]) == (sensor, target)


def test_equal_names_share_one_string(read):
    first, second = read("time,target,x,y\n0,far away,1,2\n1, far away,1,2").detections.targets
    assert first is second


def test_reports_at_one_time_keep_their_order(read):
    rows = [f"{row % 2},{row},0" for row in range(100)]
    log = read("\n".join(["time,x,y", *rows]))
    assert log.detections.values["x"].tolist() == [*range(0, 100, 2), *range(1, 100, 2)]


def test_an_encoding_can_be_named(read):
    log = read("time,target,x,y\n0,дрон,1,2".encode("cp1251"), encoding="cp1251")
    assert log.detections.targets[0] == "дрон"


def test_nested_json(read):
    log = read('{"t": 1, "position": {"x": 2, "y": 3}}\n{"t": 2, "position": [4, 5]}')
    assert log.detections.values[["time", "x", "y"]].tolist() == [(1, 2, 3), (2, 4, 5)]


class TestAcrossChunks:
    ROWS = "time,target,x,y\n" + "".join(f"{row},a,1,2\n" for row in range(300))

    @pytest.fixture(autouse=True)
    def small_chunks(self, monkeypatch):
        monkeypatch.setattr(text, "CHUNK", 256)

    def test_line_numbers(self, read):
        log = read(self.ROWS.replace("\n250,a,1", "\n\n250,a,oops"))
        assert log.notes == ("skipped 1 row: line 253 ('x' is not a finite number)",)

    def test_late_decimal_commas_and_legacy_text(self, read):
        log = read((self.ROWS.replace(",", ";") * 2 + "300;é;1,5;2\n").encode("cp1252"))
        assert (log.detections.values["x"][-1], log.detections.targets[-1]) == (1.5, "é")

    def test_late_json_keys(self, read):
        early = "".join(f'{{"time": {row}, "x": 1, "y": 2}}\n' for row in range(100))
        log = read(early + '{"time": 100, "vx": 3, "vy": 4}')
        assert log.detections.values[["vx", "vy"]][-1].tolist() == (3, 4)

    def test_progress_rises_to_one(self, read):
        fractions = []
        read(self.ROWS + self.ROWS * 10, progress=fractions.append)
        assert fractions == sorted(fractions)
        assert fractions[0] < fractions[-1] == 1

    @pytest.mark.parametrize("kind", [OSError, ValueError, KeyboardInterrupt])
    def test_progress_can_cancel(self, read, kind):
        def cancel(fraction):
            raise kind("stop")

        with pytest.raises(kind, match="stop"):
            read(self.ROWS, progress=cancel)

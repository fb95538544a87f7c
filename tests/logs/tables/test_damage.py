import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.logs.tables.test_capture import MOTIVE, NEXUS, TRACKER
from tests.logs.tables.test_formats import SPELLINGS
from tests.logs.tables.test_geographic import FLIGHT, MIXED
from uavwatch.intake.detections import LARGEST_VALUE
from uavwatch.logs.tables import read_table, rows, text
from uavwatch.support.errors import LogError

GOOD = "time,x,y,vx,vy\n0,1,2,,\n1,1,2,,\n"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2,oops,2,,", "'x' is not a finite number"),
        ("2,1_0,2,,", "'x' is not a finite number"),
        ("2,1,2,inf,0", "'vx' is not a finite number"),
        ("2,1e9,2,,", "'x' is too large"),
        ("2,1,2,1e9,0", "'vx' is too large"),
        ("2,1,,,", "only one of x and y"),
        ("2,nan,2,,", "only one of x and y"),
        ("2,,,,", "no position"),
        (",1,2,,", "no time"),
        ("soon,1,2,,", "'time' is not a time"),
        ("1e300,1,2,,", "time out of range"),
        ("1700000000,1,2,,", "time far from all the others"),
        ("2,1,2", "fewer cells than the header"),
        ('2,"1,2,,', "fewer cells than the header"),
        ("2,1,2,3,4,5", "more cells than the header"),
    ],
)
def test_a_bad_row_is_skipped_and_named(read, row, cause):
    log = read(f"{GOOD}{row}\n3,1,2,,\n")
    assert log.detections.values["time"].tolist() == [0, 1, 3]
    assert log.notes == (f"skipped 1 row: line 4 ({cause})",)


def test_a_torn_json_line(read):
    log = read('{"time": 0, "x": 1, "y": 2}\n{"time": 1, "x": 1, "y')
    assert log.notes == ("skipped 1 row: line 2 (not a whole JSON object)",)


@pytest.mark.parametrize("ending", ["", "\n"])
def test_rows_that_habitually_end_early(read, ending):
    log = read("time,x,y,vx,vy\n0,1,2\n1,1,2\n2,1,2\n3,1,2,5,6\n4,1,2" + ending)
    assert log.detections.values["time"].tolist() == [0, 1, 2, 3] + [4] * len(ending)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("\n \n", "empty"),
        ("time,x,y\n", "line 1: no rows"),
        ("x,y\n1,2\n", "line 1: no time"),
        ("time,x\n1,2\n", "line 1: no position"),
        ("time,x,y\n0,1,2\n1,a,2\n2,b,2\n", r"lines 3, 4 .* 2 of 3 rows"),
        (bytes(range(256)) * 4, "binary"),
        (b"PK\x03\x04", "spreadsheet"),
        ('{\n  "time": 0\n}', "not JSON Lines"),
        ('{"time": ' + "[" * 100_000, "not JSON Lines"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_an_unusable_file_is_refused(read, content, cause):
    with pytest.raises(LogError, match=rf"flight\.log: .*{cause}"):
        read(content)


@pytest.mark.parametrize("name", ["absent.csv", "."])
def test_what_is_not_a_file_is_refused(tmp_path, name):
    with pytest.raises(LogError, match="cannot be read"):
        read_table(tmp_path / name)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"encoding": "runes"}, "--encoding"),
        ({"encoding": "utf-16"}, "--encoding"),
        ({"rate": 0}, "--rate"),
        ({"length_unit": "yards"}, "--length-unit"),
        ({"columns": {"speed": "x"}}, "'speed' is not one of"),
        ({"columns": {"x": "east"}}, "no column 'east'"),
    ],
)
def test_a_wrong_option_is_refused(read, options, cause):
    with pytest.raises(LogError, match=cause):
        read(GOOD, **options)


@pytest.mark.parametrize(("module", "limit"), [(text, "LARGEST_FILE"), (rows, "MOST_ROWS")])
def test_limits(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(LogError, match="the limit of"):
        read(GOOD)


DATED = "date,time,north,east,vel_x,vel_y\n25/03/2024,14:05:10,1,2,0,1\n25/03/2024,14:05:11,2,2,0,1\n"
SAMPLES = [
    sample.encode() if isinstance(sample, str) else sample
    for sample in (*SPELLINGS.values(), *[NEXUS, TRACKER, MOTIVE, FLIGHT, MIXED, DATED] * 3)
]
SCRAPS = st.binary(max_size=4) | st.sampled_from(
    [b",", b";", b'"', b"\n", b"\0", b"-", b"e308", b"9" * 30, b"nan", b"inf", b"{", b"[", b"\\ud800", b"\\n"]
)


@settings(max_examples=500, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 1000), st.sampled_from([0, 1, 3, 20, 999]), SCRAPS), max_size=5),
)
def test_damaged_bytes_give_sound_reports_or_one_line(read, sample, edits):
    for place, length, scrap in edits:
        start = place % (len(sample) + 1)
        sample = sample[:start] + scrap + sample[start + length :]
    try:
        log = read(sample)
    except LogError as error:
        remarks = [str(error)]
    else:
        values = np.array(log.detections.values.tolist())
        assert np.isfinite(values[:, 0]).all()
        assert (np.diff(values[:, 0]) >= 0).all()
        assert not (np.abs(values[:, 1:]) > LARGEST_VALUE).any()
        assert (np.isnan(values[:, [1, 4]]) == np.isnan(values[:, [2, 5]])).all()
        remarks = [*log.notes, *log.detections.targets]
    assert all(remark.isprintable() for remark in remarks)

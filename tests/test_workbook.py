from datetime import datetime

import pytest

from tests.workbooks import ods, xlsx, xlsx_cell, zipped
from uavwatch.support import workbook
from uavwatch.support.workbook import Sheet, WorkbookError, is_workbook, read_workbook


def test_cells_are_text_in_their_own_rows_and_columns():
    data = xlsx({"Empty": [], "Log": [[], [None, "Pūkeko", 12, -44.123456789012, datetime(2026, 3, 1, 6, 30, 15)]]})
    row = ["", "Pūkeko", "12", "-44.123456789012", "2026-03-01T06:30:15"]
    assert read_workbook(data) == [Sheet("Log", [[""] * 5, row])]
    assert read_workbook(ods([["a", "b"]])) == [Sheet("Zones", [["a", "b"]])]


def test_a_workbook_is_known_by_its_content_or_its_start():
    data = xlsx({"Log": [[1]]})
    assert all(map(is_workbook, [data, data[:400], ods([["a"]])]))
    assert not any(map(is_workbook, [b"a,b", zipped({"doc.kml": "<kml/>"}), zipped({"inner.xlsx": data}, 0)]))


def test_what_is_too_large_or_damaged_is_refused(monkeypatch):
    far = xlsx({"Log": [[1]]}, f'<row r="1048576">{xlsx_cell("XFD1048576", 1)}</row>')
    for data in (far, ods([["a"]], repeated=16_000)):
        with pytest.raises(WorkbookError, match="more than the limit of 10,000,000 cells"):
            read_workbook(data)
    with pytest.raises(WorkbookError, match="damaged or cut short"):
        read_workbook(far[:-40])
    monkeypatch.setattr(workbook, "LARGEST_UNZIPPED", 100)
    with pytest.raises(WorkbookError, match="unzips to more than"):
        read_workbook(xlsx({"Log": [[1]]}))

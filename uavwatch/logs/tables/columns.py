"""Choosing a table's columns, with the help of its cells and of the user."""

import math
from collections.abc import Callable, Mapping

from uavwatch.intake import moments, vocabulary
from uavwatch.intake.columns import Chooser, Rule
from uavwatch.intake.headings import Heading, parse_heading
from uavwatch.intake.identity import quoted
from uavwatch.intake.kinds import NOT_MEASURED
from uavwatch.logs.remarks import guess
from uavwatch.logs.tables.numbers import first_number, is_number
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.sheet import Sheet

_MOST_CHOICES = 12
_CLEAR_CLIMB = 10.0


def find_header(header: list[str], wanted: str) -> int | None:
    """A column by its header, by its header in any case, or by its number from 1."""
    for spelling in (
        str.strip,
        lambda text: text.strip("#% ").casefold(),
        lambda text: parse_heading(text).name,
    ):
        names = [spelling(text) for text in header]
        if spelling(wanted) and spelling(wanted) in names:
            return names.index(spelling(wanted))
    numbers = [str(column + 1) for column in range(len(header))]
    return numbers.index(wanted) if wanted in numbers else None


class TableChooser(Chooser):
    """After `choose`, `text_time` says whether the time is written as dates or times of day."""

    def __init__(self, sheet: Sheet, reading: Reading, meanings: Mapping[int, Heading]) -> None:
        self.sheet, self.reading, self.text_time = sheet, reading, False
        wanted = reading.options.columns
        super().__init__(sheet.header, {field: self._find(name) if name else None for field, name in wanted.items()})
        self.headings = [meanings.get(column, heading) for column, heading in enumerate(self.headings)]

    def lacks_position(self) -> None:
        raise self._missing("position (x and y, lat and lon, or azimuth)", "x=HEADER, and likewise y")

    def among_equals(self, field: str, columns: list[int]) -> list[int]:
        self.ambiguity(f"the {field}", [{field: column} for column in columns])
        return columns

    def note(self, remark: str) -> None:
        self.reading.note(guess(remark))

    def choose_time(self) -> None:
        if "frame" not in self.places:
            self.pick("time", vocabulary.time_rank, self._holds_times)
            self.pick("time", vocabulary.time_rank, ask=False)  # so that the error can name the bad cells
        if "time" not in self.places:
            self.pick("frame", vocabulary.frame_rank)
            if "frame" not in self.places:
                raise self._missing("time", "time=HEADER")
            return
        self.places.pop("frame", None)
        if self._mostly(self.places["time"], moments.is_time_of_day):
            self.pick(
                "date",
                lambda heading: 0 if {"date", "day"} & {*heading.words} else None,
                lambda column: self._mostly(column, moments.is_date),
                ask=False,
            )
        self.text_time = self._mostly(self.places["time"], moments.is_moment)

    def _holds_times(self, column: int) -> bool:
        return self._mostly(column, lambda cell: is_number(cell) or moments.is_moment(cell))

    def holds_names(self, rule: Rule, column: int) -> bool:
        """Under a loose header such as "id", a row counter or a bearing must not become a fleet."""
        if (rule(self.headings[column]) or 0) < vocabulary.LOOSE:
            return True
        cells = self.sheet.examples(column)
        if self.headings[column].name == "track" and self._mostly(column, is_number):
            return False
        return vocabulary.are_names(cells)

    def holds_several_names(self, column: int) -> bool:
        cells = self.sheet.examples(column)
        return "sensor" not in self.places and len({*cells}) > 1 and vocabulary.are_names(cells)

    def holds_heights(self, rule: Rule, column: int) -> bool:
        """A column that stands still or is empty gives way to another of its kind that shows a climb."""
        rivals = (other for other, heading in enumerate(self.headings) if rule(heading) is not None)
        return self._climb(column) > 0 or not any(self._climb(other) > _CLEAR_CLIMB for other in rivals)

    def _climb(self, column: int) -> float:
        heights = [height for cell in self.sheet.examples(column) if math.isfinite(height := first_number(cell))]
        return max(heights, default=0.0) - min(heights, default=0.0)

    def _mostly(self, column: int, test: Callable[[str], bool]) -> bool:
        cells = [cell for cell in self.sheet.examples(column) if cell.lower() not in NOT_MEASURED][:50]
        return bool(cells) and sum(map(test, cells)) * 2 >= len(cells)

    def title(self, field: str) -> str:
        return quoted(self.sheet.header[self.places[field]])

    def _find(self, wanted: str) -> int:
        column = find_header(self.sheet.header, wanted)
        if column is None:
            raise self.reading.error(f"line {self.sheet.line}: no column {quoted(wanted)} among {self._listed()}")
        return column

    def _listed(self) -> str:
        header = self.sheet.header
        return ", ".join(map(quoted, header[:8])) + (f" and {len(header) - 8} more" if len(header) > 8 else "")

    def _missing(self, what: str, columns: str) -> Exception:
        cause = f"line {self.sheet.line}: no {what} among {self._listed()}"
        return self.reading.error(f"{cause}; pass --column {columns}")

    def ambiguity(self, what: str, candidates: list[dict[str, int]]) -> None:
        header = self.sheet.header
        answers = []
        for candidate in candidates[:_MOST_CHOICES]:
            names = {
                field: header[column] if find_header(header, header[column]) == column else str(column + 1)
                for field, column in candidate.items()
            }
            label = ", ".join(name if name in header else f"column {name}" for name in names.values())
            answers.append((label, {"columns": names}))
        field = next(iter(candidates[0]))
        self.reading.defer(
            f"line {self.sheet.line}: {what} may be {' or '.join(quoted(label) for label, _ in answers)}; "
            f"pass --column {field}=HEADER",
            f"Where is {what}?",
            answers,
        )

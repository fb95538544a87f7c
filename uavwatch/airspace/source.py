"""Where an imported zone came from."""

from datetime import UTC, date, datetime

from uavwatch.airspace.model import Model, NotNegative


class Source(Model):
    """`id`, `name` and `kind` are as published. The zones of one `file` are one edition.

    `within` is the distance from the site, in metres, that was chosen at the import.
    `checksums` are of the zone as published, so that the publisher's changes can be told from local ones.
    """

    file: str
    format: str = ""
    id: str = ""
    name: str = ""
    kind: str = ""
    issued: date | None = None
    valid_until: date | None = None
    imported: date | None = None
    within: NotNegative | None = None
    withdrawn: bool = False
    checksums: str = ""

    @property
    def edition_text(self) -> str:
        dates = {"issued": self.issued, "valid until": self.valid_until, "imported": self.imported}
        return ", ".join([self.file, *(f"{word} {day}" for word, day in dates.items() if day)])

    def is_out_of_date(self, time: float) -> bool:
        return self.valid_until is not None and self.valid_until < datetime.fromtimestamp(time, UTC).date()

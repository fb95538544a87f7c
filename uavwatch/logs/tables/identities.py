"""The columns that say who is flying."""

from collections.abc import Mapping

import numpy as np

from uavwatch.intake.headings import Heading
from uavwatch.intake.identity_fields import read_identity
from uavwatch.intake.report import Labels, identity_column
from uavwatch.support.arrays import Names


def read_identities(columns: Mapping[str, Labels], headings: Mapping[str, Heading]) -> Names | None:
    """Each row's `Identity` or None. Most rows are alike, so each different one is read once."""
    if not columns:
        return None
    group = np.zeros(1, np.int64)
    for column in columns.values():
        _, firsts, group = np.unique(group * len(column.names) + column.codes, return_index=True, return_inverse=True)
    rows = ({field: each.names[each.codes[row]] for field, each in columns.items()} for row in firsts.tolist())
    identities = identity_column([read_identity(cells, headings) for cells in rows])
    return None if identities is None else identities[group]

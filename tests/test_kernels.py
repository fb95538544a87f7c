from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from uavwatch.intake.detections import DETECTION, Detections
from uavwatch.monitor import Monitor
from uavwatch.site.validation import make_site
from uavwatch.support.kernels import kernel, monomorphic


class Weighted(NamedTuple):
    values: np.ndarray
    weight: float


def _weighted_last(given: Weighted, offset: float) -> float:
    return given.values[-1] * given.weight + offset


def test_a_named_tuple_whose_members_change_type_is_never_read_as_before():
    last = kernel(_weighted_last)
    cases = [
        (Weighted(np.arange(4.0), 2), 1),
        (Weighted(np.arange(4.0), 2.5), 1),
        (Weighted(np.arange(4.0), 2.5), 0.5),
        (Weighted(np.arange(4), 2.5), 0.5),
        (Weighted(np.arange(8.0)[::2], 2.5), 0.5),
    ]
    assert [last(*case) for case in cases * 2] == [_weighted_last(*case) for case in cases * 2]


def test_a_monomorphic_kernel_refuses_other_types_while_the_tests_run():
    last = monomorphic(kernel(_weighted_last))
    assert last(Weighted(np.arange(4.0), 2.0), 1) == 7
    assert last(Weighted(np.arange(3.0), 2.0), 0.5) == 4.5
    with pytest.raises(TypeError, match="differing types"):
        last(Weighted(np.arange(8.0)[::2], 2.0), 0.5)


def test_unverified_monomorphic_kernels_each_run_their_own_code(monkeypatch):
    def doubled(value: float) -> float:
        return 2 * value

    monkeypatch.setattr("uavwatch.support.kernels._MonomorphicDispatcher.verifies", False)
    last, double = monomorphic(kernel(_weighted_last)), monomorphic(kernel(doubled))
    given = Weighted(np.arange(4.0), 2.0)
    assert [last(given, 1), double(1), last(given, 0.5), double(0.25)] == [7, 2, 6.5, 0.5]


def test_reports_that_are_strided_or_read_only_give_the_same_tracks():
    def tracks(reports):
        return Monitor(make_site()).step(0, reports).tracks[["x", "y"]].tolist()

    reports = Detections.of(0, "sensor", list("abcdef"), x=np.arange(6) * 9.0, y=np.arange(6) * -5.0)
    whole = reports[np.array([0, 2, 4])]
    read_only = replace(whole, values=np.frombuffer(whole.values.tobytes(), DETECTION))
    assert tracks(reports[::2]) == tracks(read_only) == tracks(whole)
    assert np.allclose(tracks(whole), [(0, 0), (18, -10), (36, -20)])

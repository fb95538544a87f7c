"""Arrays as bytes that compress well, and back by field name, whatever fields today's records have."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uavwatch.support.arrays import Floats, Ints, Records

_FLOAT_BITS = 23
_PLACE_BITS, _OTHER_BITS = 17, 9  # of the mantissa: 4 mm at 1 km, and 0.1 %
_PLACES = ("x", "y")


class Packed(NamedTuple):
    """`fields` is "name:type,…". `rounding` gives the bits that each field has lost, and is empty if none has."""

    fields: str
    shape: tuple[int, ...]
    rounding: tuple[int, ...]
    data: bytes


def pack(records: Records) -> Packed:
    """Exactly."""
    return Packed(_describe(records.dtype), records.shape, (), _by_byte(records, records.dtype.itemsize))


def pack_curves(records: Records) -> Packed:
    """Rows of smooth curves that are only ever drawn, as the second differences of rounded 32-bit floats."""
    names, (rows, steps) = records.dtype.names or (), records.shape
    rounding = tuple(_FLOAT_BITS - (_PLACE_BITS if name in _PLACES else _OTHER_BITS) for name in names)
    floats, lost = _all_floats(names), np.array(rounding, np.int32)
    numbers = np.ascontiguousarray(records, floats).view(np.float64).reshape(rows, steps, len(names))
    with np.errstate(over="ignore"):
        codes = (numbers.astype(np.float32).view(np.int32) + (1 << lost - 1)) >> lost
    codes[:, 1:] -= codes[:, :-1].copy()
    codes[:, 2:] -= codes[:, 1:-1].copy()
    zigzag = (codes << 1) ^ (codes >> 31)
    return Packed(_describe(floats), records.shape, rounding, _by_byte(zigzag.transpose(2, 0, 1), 4))


def unpack(packed: Packed, kind: np.dtype[np.void]) -> Records:
    """As records of `kind`. A field that was not stored is NaN or 0, and one that `kind` lacks is left out."""
    stored, count = _parse(packed.fields), math.prod(packed.shape)
    if not count:
        return np.zeros(packed.shape, kind)
    if packed.rounding:
        zigzag = _from_bytes(packed.data, 4).view(np.uint32).reshape(len(packed.rounding), *packed.shape)
        codes = ((zigzag >> 1) ^ -(zigzag & 1)).view(np.int32)
        np.cumsum(codes[..., 1:], axis=2, out=codes[..., 1:])
        np.cumsum(codes, axis=2, out=codes)
        codes <<= np.array(packed.rounding, np.int32)[:, None, None]
        records = np.ascontiguousarray(codes.view(np.float32).transpose(1, 2, 0), np.float64).view(stored)
    else:
        records = _from_bytes(packed.data, stored.itemsize).view(stored)
    return _by_name(records.reshape(packed.shape), kind)


def _by_name(records: Records, kind: np.dtype[np.void]) -> Records:
    if records.dtype == kind:
        return records.view(kind)
    result = blank(records.shape, kind)
    for name in set(kind.names or ()).intersection(records.dtype.names or ()):
        result[name] = records[name]
    return result


def blank(shape: int | tuple[int, ...], kind: np.dtype[np.void]) -> Records:
    """Records of which nothing is known."""
    return np.full(shape, _unknown(kind), kind)


def as_records(numbers: Floats | Ints) -> Records:
    """A plain array, as records whose one field is `value`."""
    return np.ascontiguousarray(numbers, np.float64).view(VALUE)


@lru_cache(64)
def _all_floats(names: tuple[str, ...]) -> np.dtype[np.void]:
    return np.dtype([(name, "f8") for name in names])


VALUE = _all_floats(("value",))


@lru_cache(64)
def _unknown(kind: np.dtype[np.void]) -> Records:
    return np.array(tuple(math.nan if kind[name].kind == "f" else 0 for name in kind.names or ()), kind)


@lru_cache(64)
def _describe(kind: np.dtype[np.void]) -> str:
    return ",".join(f"{name}:{kind[name].str}" for name in kind.names or ())


@lru_cache(64)
def _parse(fields: str) -> np.dtype[np.void]:
    kind = np.dtype([(name, code) for name, _, code in (field.partition(":") for field in fields.split(","))])
    if any(kind[name].kind not in "fiub" for name in kind.names or ()):
        raise ValueError("a field is not a number")
    return kind


def _by_byte(items: NDArray[np.generic], size: int) -> bytes:
    """Every item's first byte, then every second one and so on, as like bytes side by side compress better."""
    return np.frombuffer(items.tobytes(), np.uint8).reshape(-1, size).T.tobytes()


def _from_bytes(data: bytes, size: int) -> NDArray[np.uint8]:
    return np.frombuffer(data, np.uint8).reshape(size, -1).T.copy()

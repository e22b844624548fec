"""Streams of bits, and the words that they are cut into."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

import sojourn as sj

BitOrder: TypeAlias = Literal["big", "little"]
Layout: TypeAlias = Literal["auto", "binary", "digits", "hex"]
MOST_WORD_BITS = 56
_CHUNK = 1 << 18  # words; a multiple of 8, so that each chunk begins on a byte
_MOST_TEXT = 2**30


@attrs.frozen(eq=False)
class Bits:
    """`length` bits, eight to a byte. A file's bytes stay on disk until they are used."""

    packed: NDArray[np.uint8] = attrs.field(repr=False)
    length: int

    def words(self, width: int, order: BitOrder = "big") -> Iterator[sj.Integers]:
        """Yield chunks of the whole words of `width` bits that do not overlap."""
        sj.check_count(width, "word_bits", most=MOST_WORD_BITS)
        sj.check_choice(order, BitOrder, "bit_order")
        if order == "little" and self.length % 8:
            raise sj.InputError("bit_order little needs a whole number of bytes.")
        total = self.length // width
        for first in range(0, total, _CHUNK):
            starts = np.arange(min(_CHUNK, total - first)) * width
            piece = self.packed[first * width // 8 : (first + _CHUNK) * width // 8]
            padded = np.concatenate([piece, np.zeros(8, np.uint8)])
            kind = ">i8" if order == "big" else "<i8"
            windows: Any = np.ndarray((len(piece),), kind, padded, strides=(1,))
            shifts = 64 - width - (starts & 7) if order == "big" else starts & 7
            yield (windows[starts >> 3].astype(np.int64) >> shifts) & ((1 << width) - 1)


BitsLike: TypeAlias = Bits | bytes | str | np.ndarray[Any, Any]


def as_bits(data: BitsLike) -> Bits:
    """Return bytes, or a text or array of zeros and ones, as `Bits`."""
    if isinstance(data, Bits):
        return data
    if isinstance(data, bytes | bytearray):
        return Bits(np.frombuffer(data, np.uint8), 8 * len(data))
    if isinstance(data, str):
        data = np.frombuffer("".join(data.split()).encode(), np.uint8) - ord("0")
    digits = np.asarray(data).ravel()
    for i in np.flatnonzero((digits != 0) & (digits != 1))[:1]:
        raise sj.InputError(f"Bit {i + 1} is neither 0 nor 1. Give packed bits as bytes.")
    return Bits(np.packbits(digits.astype(np.uint8)), digits.size)


def read_bits(path: Path, *, layout: Layout = "auto") -> Bits:
    """Read a stream of bits.

    Args:
        layout: Raw bytes, the digits 0 and 1, or hexadecimal digits.
    """
    sj.check_choice(layout, Layout, "layout")
    if not path.stat().st_size:
        raise sj.InputError("it is empty.")
    raw = np.memmap(path, np.uint8, "r")
    head = bytes(raw[:4096]).removeprefix(b"\xef\xbb\xbf")
    if layout == "auto" and re.fullmatch(rb"[01\s]+", head):
        layout = "digits"
    elif layout == "auto":
        if re.fullmatch(rb"(?s)\x1f\x8b\x08.*|[\s -~]{32,}|\xff\xfe(.\0)+", head):
            raise sj.InputError(
                "this looks like text or an archive, not raw bits. Give --layout hex for "
                "hexadecimal digits, or --layout binary to test its bytes as they are."
            )
        layout = "binary"
    if layout == "binary":
        return Bits(raw, 8 * len(raw))
    if len(raw) > _MOST_TEXT:
        raise sj.InputError("bits written as text are limited to 1 GiB. Use raw bytes.")
    text = "".join(bytes(raw).decode("utf-8-sig", "replace").split())
    try:
        return as_bits(text if layout == "digits" else bytes.fromhex(text))
    except ValueError as error:
        raise sj.InputError(f"it cannot be read as {layout}: {error}") from None


def counter_stream(block_function: Callable[[bytes], bytes], blocks: int, size: int = 16) -> bytes:
    """Return a block function's output for the little-endian counters 0, 1, ... of `size` bytes."""
    count = sj.check_count(blocks, "blocks", most=min(256**size, 10**9))
    return b"".join(block_function(i.to_bytes(size, "little")) for i in range(count))

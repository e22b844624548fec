"""Code lengths in bits, from the universal measure or from a compressor."""

from __future__ import annotations

import bz2
import lzma
import zlib
from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np

import sojourn as sj

from .symbols import SymbolsLike, as_symbols
from .universal import universal_bits

CoderName: TypeAlias = Literal["universal", "zlib", "bz2", "lzma"]
#: A name, or a function that compresses bytes without loss.
Coder: TypeAlias = CoderName | Callable[[bytes], bytes]
_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    "zlib": zlib.compress,
    "bz2": bz2.compress,
    "lzma": lzma.compress,
}
MEMORY = {"zlib": 32_768, "bz2": 900_000, "lzma": 8 << 20}  # bytes


def _as_bytes(codes: sj.Integers, size: int, packed: bool) -> bytes:
    present = codes[codes >= 0]
    if size > 256:
        return present.astype(">u2" if size <= 2**16 else ">u4").tobytes()
    group = max(k for k in range(1, 9) if size**k <= 256) if packed else 1
    rows = np.append(present, np.zeros(-len(present) % group, np.int64)).reshape(-1, group)
    return bytes((rows @ size ** np.arange(group)[::-1]).astype(np.uint8).tobytes())


def bits(
    codes: sj.Integers, size: int, coder: Coder, max_order: int, *, packed: bool = False
) -> float:
    """Return a code length. With `packed`, a compressor gets as many symbols as fit in a byte."""
    if not callable(coder):
        sj.check_choice(coder, CoderName, "coder")
        if coder == "universal":
            return universal_bits(codes, size, max_order)
        coder = _COMPRESSORS[coder]
    return 8.0 * len(coder(_as_bytes(codes, size, packed)))


def code_length(symbols: SymbolsLike, *, coder: Coder = "universal", max_order: int = 32) -> float:
    """Return the length in bits of a code for the symbols, given their number and alphabet."""
    data = as_symbols(symbols, varied=True)
    return bits(data.joined(), data.size, coder, max_order, packed=True)

"""The random generators that can be surveyed by name."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np

GeneratorName: TypeAlias = Literal["pcg64", "pcg64dxsm", "mt19937", "philox", "sfc64", "randu"]
MOST_BYTES = 10**8
_NUMPY = {
    "pcg64": np.random.PCG64,
    "pcg64dxsm": np.random.PCG64DXSM,
    "mt19937": np.random.MT19937,
    "philox": np.random.Philox,
    "sfc64": np.random.SFC64,
}


def randu(state: int, size: int) -> bytes:
    """Return the top 8 bits of each output of x -> 65539 x mod 2^31."""
    powers = np.full(size, 65539, np.uint32).cumprod(dtype=np.uint32)  # modulo 2^32
    return bytes((powers * np.uint32(state) >> 23).astype(np.uint8))


def named_stream(name: GeneratorName, rng: np.random.Generator, size: int) -> bytes:
    """Return `size` bytes of a generator, whose starting state is drawn from `rng`."""
    if name == "randu":
        return randu(2 * int(rng.integers(2**30)) + 1, size)
    return np.random.Generator(_NUMPY[name](int(rng.integers(2**63)))).bytes(size)

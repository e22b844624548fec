"""Real signals as symbols: rises and falls of channels, or of the energies in frequency bands."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

from .counting import MOST_CELLS

SPEECH_BANDS = ((80.0, 800.0), (1500.0, 5000.0))


def band_energies(
    signal: ArrayLike,
    sampling_rate: float,
    *,
    bands: Sequence[tuple[float, float]] = SPEECH_BANDS,
    window: float = 0.025,
    resolution: float = 20.0,
) -> sj.Array:
    """Return the power in each band for whole frames of `window` seconds that do not overlap.

    The window is Gaussian, with a sixth of its length as the standard deviation.
    """
    from scipy.signal import ShortTimeFFT, windows

    values = sj.as_array(signal, "The signal")
    if not all(0 < value < np.inf for value in (sampling_rate, window, resolution)):
        raise sj.InputError("sampling_rate, window and resolution must be positive numbers.")
    width = round(window * sampling_rate)
    sj.check_count(width, "The number of samples in a window", least=2, most=len(values) // 2)
    points, frames = max(round(sampling_rate / resolution), width), len(values) // width
    if points * frames > 4 * MOST_CELLS:
        raise sj.InputError(f"The spectrogram passes the limit of {4 * MOST_CELLS:,} values.")
    shape = windows.gaussian(width, width / 6)
    transform = ShortTimeFFT(shape, width, sampling_rate, mfft=points)
    chosen = [(transform.f >= low - 1e-9) & (transform.f <= high + 1e-9) for low, high in bands]
    for (low, high), inside in zip(bands, chosen, strict=True):
        if not inside.any() or high > sampling_rate / 2:
            raise sj.InputError(
                f"The band {low:g} to {high:g} must hold a frequency of the grid, and end by "
                f"{sampling_rate / 2:g}, half the sampling rate."
            )
    power = transform.spectrogram(values, p0=0, p1=frames, k_offset=width // 2)
    return np.column_stack([power[inside].sum(axis=0) for inside in chosen])


@attrs.frozen
class RiseSymbols(sj.Result):
    """A symbol for each step. Its bit k is 1 if channel k + 1 did not fall."""

    symbol: sj.Integers


def code_rises(
    values: ArrayLike,
    *,
    sampling_rate: float | None = None,
    bands: Sequence[tuple[float, float]] = SPEECH_BANDS,
    window: float = 0.025,
    resolution: float = 20.0,
) -> RiseSymbols:
    """Code each step of a real series by which of its channels rise.

    Args:
        values: A column for each channel.
        sampling_rate: Samples a second. With it, the channels are one signal's band energies.
        bands: The lowest and highest frequency of each band. The defaults suit speech.
        window: The length of a frame in seconds.
        resolution: The step of the frequency grid.
    """
    if sampling_rate is not None:
        values = band_energies(
            values, sampling_rate, bands=bands, window=window, resolution=resolution
        )
    matrix = sj.as_array(values, "The series", ndim=2)
    sj.check_count(len(matrix), "The number of rows", least=2)
    channels = sj.check_count(matrix.shape[1], "The number of channels", most=62)
    return RiseSymbols((np.diff(matrix, axis=0) >= 0) @ (1 << np.arange(channels)))

"""Time a large field beside its bare FFT and variates, and beside GSTools."""

import time

import gstools
import numpy as np
from scipy import fft

from sojourn_fields import Covariance, GaussianModel, gaussian_field, grid_sampler

SIDE = 2048


def seconds(work, repeats=3):
    best = np.inf
    for _ in range(repeats):
        start = time.process_time()
        work()
        best = min(best, time.process_time() - start)
    return best


def bare(side=SIDE):
    """The least that any FFT method does: one variate for each cell, and one real transform."""
    noise = np.random.default_rng(0).standard_normal((side, side // 2 + 1, 2))
    return fft.irfft2(noise.view(complex)[..., 0])


def ours(kind, length, side, **options):
    model = GaussianModel(Covariance(kind, length), (side, side))
    return seconds(lambda: gaussian_field(model, rng=0, **options))


floor = seconds(bare)
print(f"{SIDE} x {SIDE} variates and FFT: {floor:.3f} s")
for kind, length in [
    ("gaussian", 20.0),
    ("exponential", 20.0),
    ("matern", 20.0),
    ("exponential", 200.0),
]:
    took = ours(kind, length, SIDE)
    side = grid_sampler(Covariance(kind, length), (SIDE, SIDE)).torus[0]
    own = seconds(lambda side=side: bare(side))
    print(
        f"{kind}, length {length:g}, with set-up: {took:.3f} s, {took / floor:.1f} times that, and "
        f"{took / own:.1f} times its own variates and FFT at {side} x {side}"
    )

field = gstools.SRF(gstools.Exponential(dim=2, len_scale=20), mode_no=1000, seed=0)
peer = seconds(lambda: field.structured([np.arange(256.0)] * 2), 1)
took = ours("exponential", 20.0, 256, harmonics=1000)
print(
    f"256 x 256 from 1000 waves: {took:.4f} s; GSTools {peer:.2f} s, {peer / took:.0f} times that"
)

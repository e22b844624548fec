"""Time photon collisions beside a vectorised NumPy tracker, and check against adding-doubling."""

import time

import iadpython
import numpy as np

import sojourn as sj
from sojourn_fields import Covariance
from sojourn_radiation import Layer, Phase, RandomExtinction, Slab, slab_transport

DEPTH, ALBEDO, G, PHOTONS = 10.0, 0.99, 0.75, 100_000
PHASE = Phase("henyey-greenstein", G)


def with_numpy(count):
    """Track all photons at once, keeping only depth and cosine. Return the collisions."""
    rng, z, mu, collisions = np.random.default_rng(0), np.zeros(count), np.ones(count), 0
    while len(z):
        z = z + mu * rng.standard_exponential(len(z))
        inside = (z > 0) & (z < DEPTH)
        collisions += inside.sum()
        inside &= rng.random(len(z)) < ALBEDO
        z, mu = z[inside], mu[inside]
        u, v = rng.random((2, len(z)))
        c = (1 + G**2 - ((1 - G**2) / (1 - G + 2 * G * u)) ** 2) / (2 * G)
        mu = mu * c + np.sqrt(np.abs((1 - mu**2) * (1 - c**2))) * np.cos(2 * np.pi * v)
    return collisions


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


common = {"thickness": DEPTH, "albedo": ALBEDO, "phase": PHASE}
field = RandomExtinction("exponential", (1, 1, 64), mean=1, covariance=Covariance())
slabs = {
    "one layer": Slab((Layer(DEPTH, 1, ALBEDO, PHASE),)),
    "16 x 16 x 16 grid": Slab(extinction=np.ones((16, 16, 16)), width=(10, 10), **common),
    "formula": Slab(extinction=sj.Formula("z / 5", "xyz"), bound=2, **common),
    "random, 64 cells": Slab(random=field, **common),
}
slab_transport(slabs["one layer"], photons=10)
collisions, took = timed(lambda: with_numpy(PHOTONS))
peer = collisions / took
print(f"NumPy, one layer: {peer:.2e} collisions a second")
for name, slab in slabs.items():
    found, took = timed(lambda slab=slab: slab_transport(slab, photons=PHOTONS, rng=0))
    rate = found.collisions / took
    both = "" if found.uniform is None else " (the time includes the uniform slab's run)"
    print(f"{name}: {rate:.2e} collisions a second, {rate / peer:.2f} of NumPy's{both}")

found = slab_transport(slabs["one layer"], photons=PHOTONS, rng=0)
(reflected, passed, _, _), took = timed(iadpython.Sample(a=ALBEDO, b=DEPTH, g=G, quad_pts=16).rt)
print(f"transmission {found.shares[0]:.4f} +- {found.standard_error[0]:.4f}")
print(f"iadpython, without sampling: {passed:.4f} in {took:.3f} s")

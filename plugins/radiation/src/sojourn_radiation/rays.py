"""Geometric optics of a convex crystal: Snell, Fresnel and total reflection, unpolarised."""

from math import acos, atan2, exp, inf, pi, sqrt

import numpy as np

import sojourn as sj

from .flight import compiled, free_depth, roulette, turn

#: What becomes of a ray's energy, beside being turned.
STRAIGHT, ABSORBED, TRAPPED = range(3)
_MOST_BOUNCES = 20_000


@compiled
def _split(ray: sj.Array, normal: sj.Array, ratio: float, passed: sj.Array) -> float:
    """Reflect a ray at a face, put the refracted direction in `passed`, and return the reflectance.

    `ratio` is the index on the ray's side over that on the far side.
    """
    dot = ray[3] * normal[0] + ray[4] * normal[1] + ray[5] * normal[2]
    near, reflectance = abs(dot), 1.0
    square = 1 - ratio**2 * (1 - near**2)
    if square > 0:
        far = sqrt(square)
        s = (ratio * near - far) / (ratio * near + far)
        p = (near - ratio * far) / (near + ratio * far)
        reflectance = (s * s + p * p) / 2
        for a in range(3):
            passed[a] = ratio * ray[3 + a] + ((far if dot > 0 else -far) - ratio * dot) * normal[a]
    for a in range(3):
        ray[3 + a] -= 2 * dot * normal[a]
    return reflectance


@compiled
def _leave(out: sj.Array, weight: float, axes: sj.Array, turned: sj.Array, fates: sj.Array) -> None:
    x = out[0] * axes[0, 0] + out[1] * axes[0, 1] + out[2] * axes[0, 2]
    y = out[0] * axes[1, 0] + out[1] * axes[1, 1] + out[2] * axes[1, 2]
    z = out[0] * axes[2, 0] + out[1] * axes[2, 1] + out[2] * axes[2, 2]
    if z > 0 and x * x + y * y < 1e-14:
        fates[STRAIGHT] += weight
        return
    rings, sectors = turned.shape
    ring = min(int(acos(max(min(z, 1.0), -1.0)) / pi * rings), rings - 1)
    turned[ring, min(int(atan2(y, x) / (2 * pi) % 1 * sectors), sectors - 1)] += weight


@compiled
def trace(
    rng: np.random.Generator,
    frames: sj.Array,
    entries: sj.Array,
    normals: sj.Array,
    planes: sj.Array,
    index: float,
    absorption: float,
    scattering: float,
    turned: sj.Array,
    fates: sj.Array,
) -> None:
    """Add rays of unit energy to `turned`, by angle and azimuth, and to `fates`.

    Each has its axes in the crystal's frame (the last is its direction), a point of entry and
    the normal there.
    """
    ray, passed = np.empty(6), np.empty(3)
    for i in range(len(frames)):
        axes = frames[i]
        for a in range(3):
            ray[a], ray[3 + a] = entries[i, a], axes[2, a]
        weight = 1 - _split(ray, normals[i], 1 / index, passed)
        _leave(ray[3:], 1 - weight, axes, turned, fates)
        for a in range(3):
            ray[3 + a] = passed[a]
        for _ in range(_MOST_BOUNCES):
            # Halos and the backscatter are faint, so roulette starts late.
            weight *= roulette(rng, 10 * weight)
            if weight == 0:
                break
            length, face = free_depth(rng) / scattering if scattering > 0 else inf, -1
            for j in range(len(planes)):
                speed = ray[3] * planes[j, 0] + ray[4] * planes[j, 1] + ray[5] * planes[j, 2]
                height = ray[0] * planes[j, 0] + ray[1] * planes[j, 1] + ray[2] * planes[j, 2]
                if speed > 0 and -(height + planes[j, 3]) < length * speed:
                    length, face = max(-(height + planes[j, 3]) / speed, 0.0), j
            for a in range(3):
                ray[a] += length * ray[3 + a]
            kept = exp(-absorption * length)
            fates[ABSORBED] += weight * (1 - kept)
            weight *= kept
            if face < 0:
                turn(ray, 2 * rng.random(), 2 * pi * rng.random())
                continue
            reflectance = _split(ray, planes[face], index, passed)
            if reflectance < 1:
                _leave(passed, weight * (1 - reflectance), axes, turned, fates)
            weight *= reflectance
        fates[TRAPPED] += weight

"""A piecewise-affine map that holds a moving polygon still: a strip of triangles along its edge."""

import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj


def _spans(triangles: sj.Array) -> sj.Array:
    return np.swapaxes(triangles[..., 1:, :] - triangles[..., :1, :], -1, -2)


def inverse_jacobian(fixed: ArrayLike, moved: ArrayLike) -> sj.Array:
    """Return the inverse Jacobian of the affine map between triangles, with vertices in rows."""
    before, after = _spans(sj.floats(fixed)), _spans(sj.floats(moved))
    if not (np.linalg.det(before) * np.linalg.det(after) > 0).all():
        raise sj.InputError(
            "A triangle of the strip collapses or turns over. Move the anchors from the edge."
        )
    return sj.floats(before @ np.linalg.inv(after))


def triangulate(vertices: sj.Array, anchors: sj.Array) -> sj.Array:
    """Return the triangles between a ring of vertices and its ring of fixed anchors."""
    ahead, anchors_ahead = np.roll(vertices, -1, 0), np.roll(anchors, -1, 0)
    pairs = [(vertices, ahead, anchors), (ahead, anchors_ahead, anchors)]
    return np.concatenate([np.stack(corners, axis=1) for corners in pairs])


def _within(triangle: sj.Array, points: sj.Array) -> sj.Mask:
    weights = np.linalg.solve(_spans(triangle), points - triangle[0][:, None])
    return np.asarray((weights.min(0) >= 0) & (weights.sum(0) <= 1))


def mapped_step(
    fixed: sj.Array, now: sj.Array, then: sj.Array, x: sj.Array, moved: sj.Array
) -> sj.Array:
    """Redo the steps from x to `moved` in fixed coordinates, where they stay in one triangle.

    With x = F(t, y), the step is dy = inverse(J) (dx - dF); the result is F(t + h, y + dy).
    """
    result = moved.copy()
    inverses = zip(inverse_jacobian(fixed, now), inverse_jacobian(fixed, then), strict=True)
    for k, (back, back_then) in enumerate(inverses):
        own = np.flatnonzero(_within(now[k], x))
        origin, forward = fixed[k, 0][:, None], np.linalg.inv(back_then)
        y = back @ (x[:, own] - now[k, 0][:, None])
        carried = then[k, 0][:, None] + forward @ y
        y = y + back @ (moved[:, own] - carried)
        stays = _within(fixed[k], origin + y)
        result[:, own[stays]] = then[k, 0][:, None] + forward @ y[:, stays]
    return result

"""Convex crystals: their faces, shadows and diffraction."""

import attrs
import numpy as np
from scipy.spatial import ConvexHull, QhullError

import sojourn as sj


def prism(side: float, length: float) -> sj.Array:
    """Return the corners of a hexagonal prism along z."""
    turns = np.arange(12) * np.pi / 3
    heights = np.repeat([-length / 2, length / 2], 6)
    return np.column_stack([side * np.cos(turns), side * np.sin(turns), heights])


@attrs.frozen(eq=False)
class Polyhedron:
    """Triangles with their outward normals, and the edges where the surface bends.

    An edge runs anticlockwise round the first of its two triangles, as seen from outside.
    """

    triangles: sj.Array
    normals: sj.Array
    areas: sj.Array
    planes: sj.Array
    edges: sj.Array
    sides: sj.Integers

    @classmethod
    def around(cls, corners: sj.Array) -> "Polyhedron":
        if corners.ndim != 2 or corners.shape[1] != 3 or not 4 <= len(corners) <= 200:
            raise sj.InputError("vertices must be 4 to 200 rows of x, y and z.")
        corners = corners - corners.mean(axis=0)
        try:
            hull = ConvexHull(corners)
        except QhullError:
            raise sj.InputError("The vertices lie in one plane, and enclose nothing.") from None
        normals, triangles = hull.equations[:, :3].copy(), corners[hull.simplices]
        depth = (corners @ normals.T + hull.equations[:, 3]).max(axis=1)
        if depth.min() < -1e-9 * np.abs(corners).max():
            raise sj.InputError(f"Vertex {depth.argmin() + 1} lies inside: a crystal is convex.")
        spans = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        signed = (spans * normals).sum(axis=1) / 2
        edges, sides = [], []
        for (i, opposite), j in np.ndenumerate(hull.neighbors):
            if i < j and normals[i] @ normals[j] < 1 - 1e-12:
                ends = triangles[i, [(opposite + 1) % 3, (opposite + 2) % 3]]
                edges.append(ends if signed[i] > 0 else ends[::-1])
                sides.append((i, j))
        distinct = np.unique(normals.round(9) + 0.0, axis=0, return_index=True)[1]
        planes = sj.floats(hull.equations[distinct])
        return cls(
            triangles, normals, np.abs(signed), planes, np.array(edges), np.array(sides, np.int64)
        )

    def shadow(self, directions: sj.Array) -> sj.Array:
        """Return the projected area along each direction."""
        return sj.floats(np.abs(directions @ self.normals.T) @ self.areas / 2)

    def diffraction(self, axes: sj.Array, qx: sj.Array, qy: sj.Array) -> sj.Array:
        """Return |integral of exp(-i q.r) over the shadow|^2, as a sum over its edges.

        The rows of `axes` are the directions of qx, qy and the light.
        """
        lit = 1 * (self.normals @ axes[2] < 0)
        signs = lit[self.sides[:, 0]] - lit[self.sides[:, 1]]
        ends = self.edges[signs != 0] @ axes[:2].T
        total = np.zeros(qx.shape, complex)
        for sign, (a, b) in zip(signs[signs != 0], ends, strict=True):
            (dx, dy), (x, y) = b - a, (a + b) / 2
            along = np.sinc((qx * dx + qy * dy) / (2 * np.pi))
            total += sign * (qx * dy - qy * dx) * along * np.exp(-1j * (qx * x + qy * y))
        return sj.floats(np.abs(total / (qx**2 + qy**2)) ** 2)

"""Regions whose edges move with time and with parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

import sojourn as sj

from .stepping import Calculus, Equation
from .terms import Term, check_names, compile_term


@attrs.frozen(eq=False)
class Plane:
    """The side on which normal . x < offset. With one variable, two of these make an interval."""

    normal: Sequence[Term]
    offset: Term
    value: Term = 0.0

    def _terms(self, size: int) -> list[Term]:
        if len(self.normal) != size:
            raise sj.InputError(f"The normal of a plane needs {size} term(s).")
        return [*self.normal, self.offset]

    def _locate(self, shape: sj.Array, x: sj.Array) -> tuple[sj.Array, sj.Array]:
        """Return each point's distance from the edge, positive inside, and the inward normal."""
        unit = shape / np.linalg.norm(shape[:-1])
        return unit[-1] - unit[:-1] @ x, np.broadcast_to(-unit[:-1, None], x.shape)


@attrs.frozen(eq=False)
class Circle:
    """The inside of a circle, or the outside if it is a `hole`."""

    centre: Sequence[Term]
    radius: Term
    hole: bool = False
    value: Term = 0.0

    def _terms(self, size: int) -> list[Term]:
        if len(self.centre) != size:
            raise sj.InputError(f"The centre of a circle needs {size} term(s).")
        return [*self.centre, self.radius]

    def _locate(self, shape: sj.Array, x: sj.Array) -> tuple[sj.Array, sj.Array]:
        if shape[-1] < 0:
            raise sj.InputError(f"The radius of a circle becomes {shape[-1]:g}.")
        offset, sign = x - shape[:-1, None], 1 if self.hole else -1
        offset[0, ~offset.any(0)] = 1e-150  # at the centre any direction will do
        length = np.sqrt((offset**2).sum(0))
        return sign * (length - shape[-1]), sign * offset / length


@attrs.frozen(eq=False)
class Polygon:
    """The inside of a polygon, or the outside if it is a `hole`.

    With `anchors`, a fixed point within the region for each vertex, steps in the strip between
    them and the edge are taken in coordinates that hold the edge still.
    """

    vertices: Sequence[tuple[Term, Term]]
    hole: bool = False
    value: Term = 0.0
    anchors: Sequence[tuple[float, float]] = ()

    def _terms(self, size: int) -> list[Term]:
        if size != 2 or not 3 <= len(self.vertices) <= 10_000:
            raise sj.InputError("A polygon needs two variables, and 3 to 10,000 vertices.")
        if len(self.anchors) not in (0, len(self.vertices)):
            raise sj.InputError("A polygon needs one anchor for each vertex, or none.")
        return [term for vertex in self.vertices for term in vertex]

    def _locate(self, shape: sj.Array, x: sj.Array) -> tuple[sj.Array, sj.Array]:
        corners, size = shape.reshape(-1, 2), x.shape[1]
        nearest, offset, inside = np.full(size, np.inf), np.zeros_like(x), np.zeros(size, bool)
        for a, b in zip(corners, np.roll(corners, -1, 0), strict=True):
            if (a == b).all():
                continue
            edge, gap = b - a, x - a[:, None]
            left = edge[0] * gap[1] > edge[1] * gap[0]
            inside ^= ((a[1] > x[1]) != (b[1] > x[1])) & (left == (edge[1] > 0))
            gap -= edge[:, None] * np.clip(edge @ gap / (edge @ edge), 0, 1)
            squared = gap[0] ** 2 + gap[1] ** 2
            np.copyto(offset, gap, where=squared < nearest)
            np.minimum(nearest, squared, out=nearest)
        distance = np.where(inside != self.hole, 1, -1) * np.sqrt(nearest)
        return distance, offset / np.where(distance == 0, 1, distance)


@attrs.frozen(kw_only=True, eq=False)
class MovingDomain:
    """A diffusion in the region that lies inside all of its planes, circles and polygons.

    A shape's geometry is made of terms in t; its `value`, which a path collects on leaving there,
    and the other terms are in t and the variables. Formulas may name the parameters, and Python
    functions get them as keywords.

    Args:
        variables: The names of the coordinates.
        drift: As in a `Diffusion`.
        diffusion: As in a `Diffusion`. For a conductivity K it is sqrt(2 K).
        parameters: The numbers in which derivatives are wanted.
        payoff: What a path collects if it is still inside at the end; 1 gives survival.
        points: Where the paths start, one to a row.
        start_time: The value of t at which the period begins.
        heat: Solve a forward heat problem: `payoff` is the state at `start_time`, and the answer
            is the state a horizon later.
    """

    variables: Sequence[str] = ("x", "y")
    drift: Term | list[Term] = 0.0
    diffusion: Term | list[Term | list[Term]]
    calculus: Calculus = "ito"
    constants: dict[str, float] = attrs.Factory(dict)
    parameters: dict[str, float] = attrs.Factory(dict)
    planes: Sequence[Plane] = ()
    circles: Sequence[Circle] = ()
    polygons: Sequence[Polygon] = ()
    payoff: Term = 1.0
    points: sj.Array
    start_time: float = 0.0
    heat: bool = False

    def __attrs_post_init__(self) -> None:
        check_names(self.variables, self.constants, self.parameters)
        object.__setattr__(self, "points", sj.as_array(self.points, "points", ndim=2))
        if self.points.shape[1] != len(self.variables) or not self.points.size:
            raise sj.InputError(f"points must be rows of {len(self.variables)} number(s).")
        if not Scene(self, self.parameters).shapes:
            raise sj.InputError("The region needs at least one plane, circle or polygon.")


class Scene:
    """A `MovingDomain`, compiled at some values of its parameters."""

    def __init__(self, model: MovingDomain, parameters: Mapping[str, float]) -> None:
        def term(value: Term, place: str, variables: Sequence[str] = model.variables) -> Any:
            return compile_term(value, ["t", *variables], model.constants, place, parameters)

        self.equation = Equation.build(
            model.drift,
            model.diffusion,
            model.calculus,
            model.variables,
            model.constants,
            parameters,
        )
        self.shapes: list[Plane | Circle | Polygon] = [
            *model.planes,
            *model.circles,
            *model.polygons,
        ]
        self.payoff = term(model.payoff, "payoff")
        self.values = [term(shape.value, "value") for shape in self.shapes]
        self._terms = [
            [
                term(part, type(shape).__name__.lower(), ())
                for part in shape._terms(len(model.variables))
            ]
            for shape in self.shapes
        ]

    def geometry(self, t: float) -> list[sj.Array]:
        """Return the numbers that describe each shape at a time."""
        found = [sj.floats([term(t) for term in terms]) for terms in self._terms]
        if not np.isfinite(np.concatenate(found)).all():
            raise sj.InputError(f"The boundary is undefined at t = {t:g}.")
        return found

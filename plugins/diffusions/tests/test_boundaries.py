import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from sojourn_diffusions import (
    Circle,
    MovingDomain,
    Plane,
    Polygon,
    boundary_sensitivity,
)
from sojourn_diffusions.strips import inverse_jacobian

LINE = [0.819688, 0.227009]  # closed form: survival below 1 + t/2 to time 1, and its slope in speed


def agrees(found, expected, slack=0.0):
    table = found.estimates
    return (np.abs(table["estimate"] - expected) <= 4 * table["standard_error"] + slack).all()


@pytest.mark.parametrize("solver", ["pathwise", "differences"])
def test_survival_below_a_line_and_its_gradient(solver):
    model = MovingDomain(
        variables=["x"],
        diffusion=1,
        parameters={"speed": 0.5, "height": 1},
        points=[0],
        planes=[Plane([1], "height + speed * t")],
    )
    found = boundary_sensitivity(
        model, horizon=1, steps=20, paths=40_000, solver=solver, bias_paths=0, rng=1
    )
    height = 2 * stats.norm.pdf(1.5) + np.exp(-1) * stats.norm.cdf(-0.5)
    assert agrees(found, [*LINE, height])


@pytest.mark.parametrize("shape", ["plain", "mapped", "hole"])
def test_the_same_line_as_the_edge_of_a_rotated_rectangle(shape):
    def turned(u, v):
        return f"0.6 * ({u}) - 0.8 * ({v})", f"0.8 * ({u}) + 0.6 * ({v})"

    edge, far = "1 + speed * t", 30 if shape == "hole" else -30
    corners = [turned(edge, -30), turned(edge, 30), turned(far, 30), turned(far, -30)]
    inner = [
        (0.6 * u - 0.8 * v, 0.8 * u + 0.6 * v)
        for u, v in [(-1, -20), (-1, 20), (-20, 20), (-20, -20)]
    ]
    polygon = Polygon(corners, hole=shape == "hole", anchors=inner if shape == "mapped" else ())
    model = MovingDomain(
        diffusion=[1, 1], parameters={"speed": 0.5}, points=[[0, 0]], polygons=[polygon]
    )
    assert agrees(boundary_sensitivity(model, horizon=1, steps=20, bias_paths=0, rng=2), LINE)


def test_boundary_values_reproduce_a_solution_of_the_heat_equation():
    solution = "x^2 + y^2 + 2 * t"  # u_t is half the Laplacian, whatever the region
    model = MovingDomain(
        diffusion=[1, 1],
        parameters={"size": 0.5},
        points=[[0.3, 0]],
        payoff=solution,
        heat=True,
        start_time=1,
        circles=[Circle([0, 0], "size * t", value=solution)],
    )
    found = boundary_sensitivity(model, horizon=0.5, steps=100, paths=4000, bias_paths=0, rng=3)
    assert agrees(found, [3.09, 0], slack=2 * 0.005)  # exits are dated to within one step


def test_the_map_between_triangles_computed_separately():
    fixed = [(0, 0), (1, 0), (0, 1)]
    expected = [[0.526316, -0.263158], [-0.105263, 1.052632]]
    assert inverse_jacobian(fixed, [(1, 2), (3, 2.2), (1.5, 3)]) == pytest.approx(
        np.array(expected), abs=1e-6
    )
    with pytest.raises(sj.InputError, match="turns over"):
        inverse_jacobian(fixed, [(0, 0), (0, 1), (1, 0)])


def test_a_point_outside_is_named():
    model = MovingDomain(diffusion=[1, 1], points=[[0, 0], [2, 0]], circles=[Circle([0, 0], 1)])
    with pytest.raises(sj.InputError, match="points, row 2"):
        boundary_sensitivity(model, horizon=1)

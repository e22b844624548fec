import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.integrate import quad

import sojourn as sj
import sojourn_kernels as sk
from sojourn_kernels.weights import log_kernel_weights

NAMES = "gaussian box triangular epanechnikov biweight triweight tricube cosine step".split()
NAMES += ["box+step", "triangular*cosine", "shape(1 - z**4)"]


@pytest.mark.parametrize("name", NAMES)
def test_constants_and_cdf_agree_with_quadrature(name):
    k = sk.smoothing_kernel(name)

    def integral(f, upper=9):
        return quad(f, -9, upper, points=[p for p in (-1, -0.5, 0, 0.5, 1) if p < upper])[0]

    assert integral(k.pdf) == pytest.approx(1, abs=1e-7)
    assert k.roughness == pytest.approx(integral(lambda u: k.pdf(u) ** 2), abs=1e-7)
    assert k.variance == pytest.approx(integral(lambda u: u * u * k.pdf(u)), abs=1e-7)
    u = np.array([-3, -0.7, 0, 0.2, 1, 4])
    assert k.cdf(u) == pytest.approx([integral(k.pdf, x) for x in u], abs=1e-7)
    assert np.exp(k.logpdf(u)) == pytest.approx(k.pdf(u))
    assert k.cdf([-np.inf, np.inf]).tolist() == [0, 1]
    assert k.pdf(np.inf) == 0


def test_closed_form_constants():
    k = sk.smoothing_kernel("epanechnikov")
    assert (k.radius, k.roughness, k.variance) == pytest.approx((1, 3 / 5, 1 / 5))
    assert k.convolution_roughness == pytest.approx(167 / 385)
    assert sk.smoothing_kernel("box").convolution_roughness == pytest.approx(1 / 3)
    t = np.array([1, 4.4934, 70])
    assert k.characteristic(t) == pytest.approx(3 * (np.sin(t) - t * np.cos(t)) / t**3, abs=1e-12)
    assert sk.smoothing_kernel("cosine").characteristic(1) == pytest.approx(0.908506, abs=1e-6)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 999), st.sampled_from(NAMES[:4]), st.integers(1, 3), st.floats(0.2, 3))
def test_blocks_agree_with_brute_force(seed, name, d, h):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(300, d)), rng.normal(size=300)
    w = sk.smoothing_kernel(name).pdf((x[:, None] - x) / h).prod(axis=2)
    assert sk.kernel_mean(x, x, y, h, name) == pytest.approx(w @ y / w.sum(1))
    assert np.allclose(np.exp(log_kernel_weights(x, x, h, name)), w / h**d, atol=1e-14)
    np.fill_diagonal(w, 0)
    w[w.sum(1) == 0] = 1
    np.fill_diagonal(w, 0)
    assert sk.leave_one_out_mean(x, y, h, name) == pytest.approx(w @ y / w.sum(1))


def test_far_points_are_empty_for_compact_kernels_and_nearest_for_the_gaussian():
    assert np.isnan(sk.kernel_mean([1e3], [0, 1], [5, 7], 0.1, "triangular")).all()
    assert sk.kernel_mean([1e3], [0, 1], [5, 7], 0.1, "gaussian") == [7]
    weights = sk.normalised_weights([[-1e4, -1e4], [-np.inf, -np.inf]])
    np.testing.assert_equal(weights, [[0.5, 0.5], [np.nan, np.nan]])


@pytest.mark.parametrize("name", ["gaussian", "triangular"])
def test_search_is_as_good_as_a_brute_force_grid(name):
    rng = np.random.default_rng(1)
    x = rng.uniform(0, 3, (120, 2))
    y = np.sin(2 * x[:, 0]) + 0.2 * rng.normal(size=120)

    def error(h):
        return np.mean((y - sk.leave_one_out_mean(x, y, h, name)) ** 2)

    grid = min(error([a, b]) for a in np.geomspace(0.03, 1, 20) for b in [0.5, 1, 2, 4, np.inf])
    assert error(sk.leave_one_out_bandwidth(x, y, name)) <= grid * 1.005


def test_reference_bandwidth_has_the_published_factors():
    x = np.arange(32.0)
    unit = x.std(ddof=1) / 2
    assert sk.reference_bandwidth(x, "gaussian") / unit == pytest.approx(1.059, abs=1e-3)
    assert sk.reference_bandwidth(x, "epanechnikov") / unit == pytest.approx(2.345, abs=1e-3)


def test_bad_input_is_named():
    with pytest.raises(sj.InputError, match="Did you mean 'gaussian'"):
        sk.smoothing_kernel("gausian")
    with pytest.raises(sj.InputError, match="not negative"):
        sk.smoothing_kernel("shape(z - 0.5)")
    with pytest.raises(sj.InputError, match="must be positive"):
        sk.kernel_mean([0], [0, 1], [0, 1], 0, "box")


def test_the_core_imports_nothing_heavy():
    code = (
        "import sys, sojourn_kernels as k; k.leave_one_out_bandwidth([0, 1, 2], [0, 1, 3], 'box');"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sklearn", "pandas", "scipy.stats", "scipy.optimize"} & set(loaded)

"""The manual's comparisons with plain baselines on the examples. Add -s to see the figures."""

from importlib.resources import files

import numpy as np
import pandas as pd
from scipy import stats

import sojourn_timeseries as ts


def example(name):
    return pd.read_csv(files("sojourn_timeseries") / "examples" / f"{name}.csv")


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def test_segments_against_one_line_and_equal_pieces():
    table = example("level")
    found = ts.segment_series(table, line="least-squares", min_length=8)

    def error(pieces):
        parts = np.array_split(table.to_numpy(), pieces)
        return rms(
            np.concatenate(
                [y - np.polyval(np.polyfit(t, y, 1), t) for t, y in map(np.transpose, parts)]
            )
        )

    pieces = len(found.start)
    print(pieces, "segments", found.rmse, "one line", error(1), "equal pieces", error(pieces))
    assert error(pieces) < found.rmse[0] < error(1)


def test_denoising_against_plain_components():
    clean = example("normal").to_numpy()
    noisy = clean + np.random.default_rng(0).normal(0, 0.5, clean.shape)
    found = ts.multiscale_pca(ts.Signals(noisy), depth=3)
    kept, mean, scale = found.model.final.kept, noisy.mean(axis=0), noisy.std(axis=0)
    u, s, v = np.linalg.svd((noisy - mean) / scale, full_matrices=False)
    plain = mean + scale * (u[:, :kept] * s[:kept] @ v[:kept])
    errors = [rms(values - clean) for values in (found.values, plain, noisy)]
    print(kept, "components: multiscale, plain, untreated", errors)
    assert max(errors[:2]) < errors[2]


def test_monitor_against_limits_on_each_channel():
    normal, new = example("normal"), example("faulty")
    ours = ts.pca_monitor(normal, new).readings.alarm.to_numpy()
    limit = stats.norm.isf(0.02 / 2 / normal.shape[1])
    plain = ((new - normal.mean()).abs() > limit * normal.std()).any(axis=1).to_numpy()
    faulty = np.isin(np.arange(len(new)), range(16, 28))
    print("caught and false", [(a[faulty].sum(), a[~faulty].sum()) for a in (ours, plain)])
    assert ours[faulty].sum() > plain[faulty].sum()


def test_divergence_against_nearest_neighbours():
    x = example("logistic").x.to_numpy()
    ours, order = ts.divergence_rates(x, rng=0).unfiltered_mean, np.argsort(x[:-1])
    apart = np.diff(x[order]) > 0
    plain = np.log(
        np.abs(np.diff(x[order + 1])[apart] / np.diff(x[order])[apart]).clip(1e-3)
    ).mean()
    print("rate: networks", ours, "neighbours", plain, "true", np.log(2))
    assert max(abs(ours - np.log(2)), abs(plain - np.log(2))) < 0.02


def test_table_against_least_squares():
    table = example("roll")
    truth = ts.wing_rock(horizon=450, step=1)
    assert np.abs(truth.angle - table.angle).max() < 1e-5
    states, late = table[["angle", "rate"]], table.time > 9
    ours = ts.identify_dynamics(table, cells=14).predict(states)["rate of rate"].to_numpy()
    design = np.column_stack([np.ones(len(table)), states])
    plain = design @ np.linalg.lstsq(design, np.gradient(table.rate, table.time))[0]
    errors = [
        rms((f - truth.acceleration)[late]) / rms(truth.acceleration[late]) for f in (ours, plain)
    ]
    print("relative error: table, linear", errors)
    assert max(errors) < 0.2


def test_jumps_against_a_test_of_normality():
    prices = example("prices").iloc[:, -1].to_numpy()
    ours = ts.jump_test(prices, replicates=99, rng=0).pvalue
    plain = stats.jarque_bera(np.diff(np.log(prices))).pvalue
    print("p-value: jumps, Jarque-Bera", ours, plain)
    assert plain < ours == 0.01

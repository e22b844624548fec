"""The figures of a fit, and their Wald, bootstrap and profile limits."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal

import attrs
import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats

from .experiment import Experiment, Repeater, fit_model, point
from .model import Model, Values
from .scaled import Scaled

Method = Literal["auto", "wald", "percentile", "bootstrap-t", "bca"]
Figure = Callable[[Values], Array]


@attrs.frozen(eq=False)
class Figures:
    """The reported figures as functions of the parameters, on scales without bounds."""

    test: Experiment
    model: Model
    use: tuple[Array, Array] | None
    percents: Array
    times: Array

    def log_factor(self, values: Values, terms: Array, known: Any) -> Array:
        return floats(
            sum(values[name] * z for name, z in zip(self.model.slopes, terms, strict=True)) + known
        )

    def _log_scale(self, values: Values) -> Array:
        """Return the log of the baseline's scale parameter, or of its median if it has none."""
        if self.model.scale is None:
            return np.log(self.model.family.at(values).quantile(0.5))
        name, logged = self.model.scale
        return floats(values[name] if logged else np.log(values[name]))

    def entries(self) -> dict[tuple[str, Any], tuple[Figure, Callable[[Array], Array]]]:
        """Return for each section and name the function, and the way back to its own scale."""
        test, model = self.test, self.model
        origin = partial(
            self.log_factor, terms=-test.centre / test.spread, known=-test.known_centre
        )
        found: dict[tuple[str, Any], Any] = {
            ("coefficients", "intercept"): (lambda v: self._log_scale(v) + origin(v), floats)
        }
        for term, name, spread in zip(test.relations.terms, model.slopes, test.spread, strict=True):
            found["coefficients", term] = lambda v, k=name, s=spread: v[k] / s, floats
        for p in model.family.parameters:
            if p.name not in model.fixed and p.name != (model.scale or [None])[0]:
                found["shapes", p.name] = lambda v, p=p: p.to_free(v[p.name]), p.from_free
        if self.use is None:
            return found
        use, life = (
            partial(self.log_factor, terms=self.use[0][0], known=self.use[1][0]),
            model.family.at,
        )
        for share in self.percents:
            found["lives", f"B{share:g}"] = (
                lambda v, p=share: np.log(life(v).quantile(p / 100)) + use(v),
                np.exp,
            )
        for time in self.times:
            found["reliability", float(time)] = (
                lambda v, t=time: -np.log(life(v).cumulative_hazard(t * np.exp(-use(v)))),
                lambda u: np.exp(-np.exp(-u)),
            )
        for row, label in self._tested():
            terms, known = test.standardised(row)
            found["acceleration", label] = (
                lambda v, z=terms[0], k=known[0]: use(v) - self.log_factor(v, z, k),
                np.exp,
            )
        return found

    def _tested(self) -> list[tuple[dict[str, Any], str]]:
        table, names = self.test.table, self.test.relations.kinds
        rows = (
            dict.fromkeys(
                zip(
                    *(np.asarray(table[sj.find_column(table, k)]).tolist() for k in names),
                    strict=True,
                )
            )
            if self.test.grouped
            else {}
        )
        return [
            (
                {k: [x] for k, x in zip(names, row, strict=True)},
                sj.format_value(dict(zip(names, row, strict=True))),
            )
            for row in rows
        ]

    def __call__(self, values: Values) -> Array:
        with np.errstate(all="ignore"):
            return np.stack(
                np.broadcast_arrays(*(f(values) for f, _ in self.entries().values())), axis=-1
            )

    def life(self, found: sj.Estimates) -> sj.Member | None:
        """Return the distribution at the use stress, with the covariance of its parameters."""
        if self.use is None:
            return None
        model, (terms, known) = self.model, self.use
        family = model.family if model.scale else Scaled(model.family)

        def moved(values: Values) -> Array:
            factor, own = self.log_factor(values, terms[0], known[0]), dict(values)
            name, logged = model.scale or ("factor", False)
            own[name] = own[name] + factor if logged else own.get(name, 1) * np.exp(factor)
            return np.stack(np.broadcast_arrays(*(own[key] for key in family.names)), axis=-1)

        slopes = jacobian(moved, model, found)[0]
        assert found.covariance is not None
        return sj.Member(
            family,
            dict(zip(family.names, moved(point(found)).tolist(), strict=True)),
            slopes @ found.covariance[0] @ slopes.T,
        )


def jacobian(function: Figure, model: Model, found: sj.Estimates) -> Array:
    """Return the derivatives in the parameters, as an array (problems, figures, parameters)."""
    columns = []
    with np.errstate(all="ignore"):
        for p in model.parameters:
            x = found.parameters[p.name]
            up, down = (
                function({**found.parameters, p.name: p.from_free(p.to_free(x) + h)})
                for h in (1e-5, -1e-5)
            )
            columns.append(
                np.where((p.slope(x) > 0)[:, None], (up - down) / (2e-5 * p.slope(x)[:, None]), 0)
            )
    return np.stack(columns, axis=-1)


def standard_errors(function: Figure, model: Model, found: sj.Estimates) -> Array:
    """Return the delta-method errors, as an array (problems, figures)."""
    assert found.covariance is not None
    slopes = jacobian(function, model, found)
    with np.errstate(all="ignore"):
        return floats(np.sqrt(np.vecdot(slopes @ found.covariance, slopes)))


def _resampled(
    figures: Figures, repeater: Repeater, fit: sj.Estimates, rng: np.random.Generator, size: int
) -> Array:
    """Return each usable replicate's figures, their errors, and its score along each figure."""
    model, truth = repeater.model, point(fit)
    samples = repeater.simulate(truth, size, rng)
    found = model.maximise(samples, truth, tolerance=1e-6)
    at_truth = sj.Estimates({name: np.full(size, x) for name, x in truth.items()}, found.usable)
    score = jacobian(lambda values: model.loglik(samples, values)[:, None], model, at_truth)[:, 0]
    assert fit.covariance is not None
    along = score @ fit.covariance[0] @ jacobian(figures, model, fit)[0].T
    return np.stack(
        [figures(found.parameters), standard_errors(figures, model, found), along], axis=1
    )[found.usable]


def bootstrap_limits(
    figures: Figures,
    repeater: Repeater,
    fit: sj.Estimates,
    method: str,
    level: float,
    replicates: int,
    seed: sj.Seed,
) -> tuple[Array, int]:
    """Return limits (2, figures) on the unbounded scales, and how many samples had no estimates."""
    draws = np.concatenate(
        sj.replicate(
            partial(_resampled, figures, repeater, fit), replicates, rng=seed, block=repeater.block
        )
    )
    if len(draws) * (1 - level) < 2:
        raise sj.NotApplicable(f"{len(draws)} refitted samples are too few for bootstrap limits.")
    centre, tails = figures(fit.parameters)[0], floats([1 - level, 1 + level]) / 2
    errors, limits = (
        standard_errors(figures, figures.model, fit)[0],
        np.full((2, centre.size), np.nan),
    )
    for i in np.flatnonzero(errors > 0):
        (estimates, spreads, scores), shares = draws[:, :, i].T, tails
        if method == "bootstrap-t":
            with np.errstate(all="ignore"):
                pivots = (estimates - centre[i]) / spreads
            limits[:, i] = centre[i] - errors[i] * np.nanquantile(
                pivots, tails[::-1], method="weibull"
            )
            continue
        if method == "bca":
            bias = special.ndtri((np.sum(estimates < centre[i]) + 0.5) / (estimates.size + 1))
            acceleration = np.mean((scores - scores.mean()) ** 3) / scores.std() ** 3 / 6
            z = bias + special.ndtri(tails)
            shares = special.ndtr(bias + z / (1 - acceleration * z))
        limits[:, i] = np.nanquantile(estimates, shares, method="weibull")
    return limits, replicates - len(draws)


def runaway_limits(
    model: Model, data: sj.Lifetimes, found: sj.Estimates, level: float
) -> Mapping[str, tuple[float, float]]:
    """Return the one finite profile limit of each shape that runs away, where it can be found."""
    assert found.drift is not None
    assert found.value is not None
    limits, floor = {}, found.value[0] - special.chdtri(1, 1 - level) / 2
    for p, sign in zip(model.family.parameters, found.drift[0], strict=False):
        if not sign or p.name == (model.scale or [None])[0]:
            continue
        inside, step, start = 3.0 * sign, -0.5 * sign, None
        for _ in range(60):
            held = attrs.evolve(
                model, fixed={**model.fixed, p.name: float(p.from_free(inside + step))}
            )
            trial = (
                fit_model(held, data) if start is None else held.maximise(data.as_samples(), start)
            )
            assert trial.value is not None
            if trial.usable[0] and trial.value[0] >= floor:
                inside, start = inside + step, trial.parameters
            else:
                step /= 4
            if abs(step) < 1e-3:
                if start is not None:
                    ends = float(p.from_free(inside)), p.bounds[int(sign > 0)]
                    limits[p.name] = ends if sign > 0 else ends[::-1]
                break
    return limits

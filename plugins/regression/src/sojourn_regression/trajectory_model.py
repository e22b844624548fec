"""A fitted trajectory mixture: its tables, curves, predictions and simulations."""

from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import special

import sojourn as sj

from .mixture import Estimate, Mixture


@attrs.frozen
class Group:
    """One typical trajectory. `mean_posterior` is over the subjects who most likely follow it.

    The covariance is R R' for `covariance_root` R, which keeps its digits when times are years.
    Intervals and bands have Student's law with `df`, which is infinite for the normal law.
    """

    design: sj.Design
    coefficients: sj.Coefficients
    covariance_root: sj.Array
    df: float
    sigma: float
    sigma_low: float
    sigma_high: float
    share: float
    mean_posterior: float


@attrs.frozen
class Candidate:
    """One number of groups that was tried. In the BIC, n counts subjects."""

    groups: int
    status: str
    loglik: float
    bic: float


def subject_covariates(table: pd.DataFrame, design: sj.Design, who: sj.Integers) -> sj.Array:
    """Return the membership design, with a row for each subject."""
    rows = design.matrix(table)
    first = rows[np.unique(who, return_index=True)[1]]
    if (changed := np.argwhere(first[who] != rows)).size:
        place = sj.cell_place(table, int(changed[0, 0]), design.names[changed[0, 1]])
        raise sj.InputError(f"{place}: a membership covariate must not change within a subject.")
    return sj.floats(first)


@attrs.frozen
class Trajectories(sj.Result):
    """Typical trajectories, numbered from the lowest mean level. A failed fit has none.

    Args:
        status: "ok", or why no number of groups gave estimates.
        membership: Effects on the log odds of each group against the first.
        membership_tests: For each covariate, the Wald test that it has no effect on any group.
        entropy: 1 if every subject's group is certain, 0 if the data say nothing of it.
        collinearity: The variance inflation factor of each covariate, and the condition number.
        posterior: Each subject's probability of each group.
        fitted: The curves over time, at the covariates of the first row.
    """

    status: str
    reason: str
    candidates: list[Candidate]
    subject: str
    time: str
    cap: float | None
    level: float
    membership_design: sj.Design
    collinearity: dict[str, float]
    groups: list[Group] = attrs.Factory(list)
    loglik: float = np.nan
    bic: float = np.nan
    entropy: float = np.nan
    membership: sj.Coefficients | None = None
    membership_tests: dict[str, dict[str, float]] = attrs.Factory(dict)
    posterior: pd.DataFrame | None = None
    fitted: pd.DataFrame | None = None

    def succeeded(self) -> bool:
        return self.status == "ok"

    def verdict(self) -> str:
        return self.reason or f"{len(self.groups)} group(s), with BIC {self.bic:.6g}."

    def tables(self) -> dict[str, sj.Table]:
        tables: dict[str, sj.Table] = {}
        if self.groups:
            numbered = list(enumerate(self.groups, 1))
            parts = [pd.DataFrame({"group": j, **g.coefficients.table()}) for j, g in numbered]
            tables["coefficients"] = {str(k): v.to_numpy() for k, v in pd.concat(parts).items()}
            tables["groups"] = {"group": [j for j, _ in numbered]} | {
                name: [getattr(group, name) for group in self.groups]
                for name in ("share", "sigma", "sigma_low", "sigma_high", "mean_posterior")
            }
        if self.membership is not None and self.membership.term:
            tables["membership"] = self.membership.table()
        frames = {
            "membership-tests": pd.DataFrame(
                [{"term": k, **x} for k, x in self.membership_tests.items()]
            ),
            "candidates": pd.DataFrame(map(attrs.asdict, self.candidates)),
            "collinearity": pd.DataFrame(self.collinearity.items(), columns=["name", "value"]),
            "posterior": self.posterior,
            "fitted": self.fitted,
        }
        for name, frame in frames.items():
            if frame is not None and len(frame):
                tables[name] = {str(k): v.to_numpy() for k, v in frame.items()}
        figures: sj.Table = {"name": ["loglik", "entropy"], "value": [self.loglik, self.entropy]}
        return {"summary": figures} | tables

    def _parameters(self, rows: pd.DataFrame) -> tuple[Estimate, list[sj.Array]]:
        if self.membership is None:
            raise sj.ComputationError(f"The model has no estimates. {self.reason}")
        width = len(self.membership_design.names)
        logits = np.concatenate([np.zeros(width), self.membership.estimate]).reshape(-1, width)
        shapes, sigma = (
            [g.coefficients.estimate for g in self.groups],
            [g.sigma for g in self.groups],
        )
        return Estimate(shapes, np.array(sigma), logits), [
            g.design.matrix(rows) for g in self.groups
        ]

    def curves(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return each group's mean, before any cap, and its pointwise band, at these rows."""
        columns: dict[str, sj.Array] = {}
        for j, (group, x) in enumerate(zip(self.groups, self._parameters(rows)[1], strict=True), 1):
            mean = x @ group.coefficients.estimate
            reach = special.stdtrit(min(group.df, 1e15), (1 + self.level) / 2)
            half = reach * np.linalg.norm(x @ group.covariance_root, axis=1)
            columns |= {f"mean{j}": mean, f"low{j}": mean - half, f"high{j}": mean + half}
        return pd.DataFrame(columns, rows.index)

    def predict(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return for each row the expected response, its subject's probabilities, and the curves.

        The responses that the rows hold inform the probabilities; leave the others empty.
        """
        at, designs = self._parameters(rows)
        who, design = sj.label_column(rows, self.subject)[0], self.groups[0].design
        known = {str(name).lower() for name in rows.columns}
        seen = np.full(len(rows), known >= {name.lower() for name in _response_columns(design)})
        for name in _response_columns(design) if seen.any() else ():
            seen &= rows[sj.find_column(rows, name)].notna().to_numpy()
        y = design.outcome(rows[seen]) if seen.any() else np.empty(0)
        cap = np.inf if self.cap is None else self.cap
        covariates = subject_covariates(rows, self.membership_design, who)
        mixture = Mixture(
            y.clip(max=cap), [x[seen] for x in designs], who[seen], covariates, y >= cap
        )
        posterior, curves = mixture.expect(at).posterior[:, who], self.curves(rows)
        expected = (posterior * curves.to_numpy()[:, ::3].T).sum(axis=0)
        chances = {f"probability{j}": p for j, p in enumerate(posterior, 1)}
        return pd.concat(
            [pd.DataFrame({"expected": expected} | chances, rows.index), curves], axis=1
        )

    def simulate(self, rows: pd.DataFrame, rng: sj.Seed = None) -> pd.DataFrame:
        """Return the rows with a `simulated_group` for each subject, and a `simulated` response."""
        (at, designs), who = self._parameters(rows), sj.label_column(rows, self.subject)[0]
        stream = np.random.default_rng(sj.seed_sequence(rng))
        logits = at.logits @ subject_covariates(rows, self.membership_design, who).T
        group = (logits + stream.gumbel(size=logits.shape)).argmax(axis=0)[who]
        means = np.array([x @ b for x, b in zip(designs, at.shapes, strict=True)])
        y = stream.normal(means[group, np.arange(len(rows))], at.sigma[group])
        return rows.assign(simulated_group=group + 1, simulated=np.clip(y, None, self.cap))

    def plots(self) -> dict[str, sj.Plot]:
        return {"Group trajectories": self._draw} if self.groups else {}

    def _draw(self, ax: Any) -> None:
        curves: Any = self.fitted
        for j, group in enumerate(self.groups, 1):
            ax.plot(curves["time"], curves[f"mean{j}"], label=f"group {j} ({group.share:.0%})")
            ax.fill_between(curves["time"], curves[f"low{j}"], curves[f"high{j}"], alpha=0.25)
        ax.set_xlabel(self.time, parse_math=False)
        ax.set_ylabel(self.groups[0].design.response, parse_math=False)
        ax.legend()


def _response_columns(design: sj.Design) -> list[str]:
    return sj.Design(f"I({design.formula.partition('~')[0]})").columns


@attrs.frozen
class SimulatedTrajectories(sj.Result):
    """The given rows, with simulated groups and responses."""

    data: pd.DataFrame


def simulate_trajectories(
    data: pd.DataFrame, *, model: Trajectories, rng: sj.Seed = None
) -> SimulatedTrajectories:
    """Draw new responses from a fitted trajectory mixture.

    Args:
        data: The subjects, times and covariates to simulate.
        model: A saved result of trajectory-mixture.
        rng: The seed.
    """
    return SimulatedTrajectories(model.simulate(data, rng))

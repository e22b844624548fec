"""Censored lifetimes, checked once."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from math import inf
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Array, Integers, Mask, Seed, as_array, floats
from ._distribution import Distribution
from ._errors import InputError, NotApplicable
from ._inference import check_plan, infer_plan
from ._plans import Plan
from ._samples import Samples


@attrs.frozen(eq=False)
class Source:
    """Where data came from, so that messages can name the place.

    Args:
        name: The file's name.
        rows: Each row's number in the file.
        columns: The file's column for each role, such as {"time": "hours"}.
        notes: Sentences on how the file was read.
    """

    name: str = ""
    rows: Integers | None = None
    columns: Mapping[str, str] = attrs.Factory(dict)
    notes: tuple[str, ...] = ()

    def place(self, index: int, role: str | None = None) -> str:
        """Return words such as "fans.csv, row 7, column 'hours'" for the row at `index`."""
        row = f"row {index + 1 if self.rows is None else self.rows[index]}"
        column = f"column {self.columns[role]!r}" if role and role in self.columns else ""
        return ", ".join(part for part in (self.name, row, column) if part)


class Lifetimes:
    """Rows that are exact, right-, left- or interval-censored. Its arrays are read-only.

    Args:
        time: The time of each failure or suspension.
        event: 1 for a failure, 0 for a suspension. By default all are failures.
        count: How many units each row stands for.
        entry: The age at which each unit came under observation.
        covariates: Further columns, by name; a data frame will do.
        cause: A label for the cause of each failure.
        group: A label for the group of each row.
        plan: How the data were censored: a `Plan` or its name. By default it is inferred.
        source: Where the data came from.
    """

    lower: Array  #: The time, or the start of the interval; 0 if left-censored.
    upper: Array  #: The time of a failure, the end of the interval, or inf for a suspension.
    count: Array
    entry: Array | None = None
    covariates: Mapping[str, NDArray[Any]] = {}
    cause: NDArray[Any] | None = None
    group: NDArray[Any] | None = None
    source: Source = Source()
    _plan: Plan | None = None
    _rounding: Mapping[str, Any] = {}  # as a given plan stated it; it outlasts a new inference

    def __init__(
        self,
        time: ArrayLike,
        event: ArrayLike | None = None,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        covariates: Any = None,
        cause: ArrayLike | None = None,
        group: ArrayLike | None = None,
        plan: Plan | str | None = None,
        source: Source | None = None,
    ) -> None:
        self.source = source or Source()
        self.lower = as_array(time, "time") + 0.0
        flag = np.ones(len(self)) if event is None else self._numbers(event, "event")
        self._refuse(self.lower < 0, "time", _NEGATIVE, self.lower)
        self._refuse((flag != 0) & (flag != 1), "event", _FLAG, flag)
        self.upper = np.where(flag == 1, self.lower, inf)
        self._finish(count, entry, covariates, cause, group, plan)

    @classmethod
    def intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        covariates: Any = None,
        cause: ArrayLike | None = None,
        group: ArrayLike | None = None,
        plan: Plan | str | None = None,
        source: Source | None = None,
        copy: bool = True,
    ) -> Self:
        """Make lifetimes that each lie in (lower, upper].

        Equal bounds are an exact failure, `upper` inf is a suspension, and `lower` 0 or -inf is
        left-censored. With `copy=False` the caller promises never to change `lower`, which may
        then be kept as it is. The other arguments are those of the class.
        """
        self = cls.__new__(cls)
        self.source = source or Source()
        given = as_array(lower, "lower", finite=False)
        # Adding 0 turns -0.0 into 0.0.
        kept = not copy and given.flags.c_contiguous and not np.signbit(given).any()
        self.lower = given if kept else np.where(given == -inf, 0.0, given + 0.0)
        self.upper = self._numbers(upper, "upper", finite=False)
        self._refuse(self.lower < 0, "lower", _NEGATIVE, self.lower)
        self._refuse(self.upper < 0, "upper", _NEGATIVE, self.upper)
        self._refuse(self.lower == inf, "lower", "the lower bound is {}; it must be finite", given)
        self._refuse(self.upper < self.lower, "upper", _REVERSED, self.upper, self.lower)
        self._finish(count, entry, covariates, cause, group, plan)
        return self

    @classmethod
    def _unchecked(cls, *, plan: Plan | None, **fields: Any) -> Self:
        self = cls.__new__(cls)
        vars(self).update(fields, _plan=plan)
        return self

    def _finish(
        self, count: Any, entry: Any, covariates: Any, cause: Any, group: Any, plan: Any
    ) -> None:
        self.count = (
            np.broadcast_to(1.0, len(self)) if count is None else self._numbers(count, "count")
        )
        if count is not None:
            whole = (self.count >= 0) & (self.count == np.floor(self.count)) & (self.count <= 1e15)
            self._refuse(~whole, "count", _COUNT, self.count)
        if not (len(self) if count is None else self.count.any()):
            raise InputError(f"{self.source.name or 'The data'}: there are no units to analyse.")
        if entry is not None:
            start = self._numbers(entry, "entry")
            self._refuse(start < 0, "entry", _NEGATIVE, start)
            last = np.where(self.left, self.upper, self.lower)
            late = (start > last) | ((start >= self.upper) & (start > 0))
            self._refuse(late, "entry", _LATE, start, last)
            self.entry = start if start.any() else None
        if covariates is not None and not hasattr(covariates, "items"):
            raise InputError("covariates must be a data frame, or a dict of columns by name.")
        columns = () if covariates is None else covariates.items()
        self.covariates = {str(name): self._labels(values, str(name)) for name, values in columns}
        self.cause = None if cause is None else self._labels(cause, "cause")
        self.group = None if group is None else self._labels(group, "group")
        for array in (self.lower, self.upper, self.count, self.entry):
            if array is not None:
                array.flags.writeable = False
        if isinstance(plan, str):
            self._plan = infer_plan(self, plan)
        elif plan is not None:
            self._plan = check_plan(self, plan)
            self._rounding = {"resolution": plan.resolution, "offset": plan.offset}

    def _labels(self, values: ArrayLike, name: str) -> NDArray[Any]:
        # An array that is read-only and owns its data cannot change, so it needs no copy.
        frozen = (
            isinstance(values, np.ndarray) and values.base is None and not values.flags.writeable
        )
        array = np.asarray(values) if frozen else np.array(values)
        if array.ndim == 0:
            return np.full(len(self), array)
        if array.shape != self.lower.shape:
            raise InputError(f"{name} has {array.size} values, but there are {len(self)} times.")
        return array

    def _numbers(self, values: ArrayLike, name: str, *, finite: bool = True) -> Array:
        array = as_array(values, name, ndim=1 if np.ndim(values) else 0, finite=finite)
        return self._labels(array, name)

    def _refuse(self, bad: Mask, role: str, problem: str, *values: Array) -> None:
        if bad.any():
            i, others = int(bad.argmax()), int(bad.sum()) - 1
            text = problem.format(*(f"{array[i]:g}" for array in values))
            more = f" {others} more row(s) have this fault." if others else ""
            raise InputError(f"{self.source.place(i, role)}: {text}.{more}")

    def __len__(self) -> int:
        return self.lower.size

    def __getitem__(self, rows: slice | Integers | Mask) -> Self:
        """Return some of the rows. Their plan is inferred afresh, as the same kind if stated."""
        numbers = np.arange(1, len(self) + 1) if self.source.rows is None else self.source.rows
        arrays = {
            k: getattr(self, k) for k in ("lower", "upper", "count", "entry", "cause", "group")
        }
        part = self._unchecked(
            plan=None,
            _rounding=self._rounding,
            covariates={name: values[rows] for name, values in self.covariates.items()},
            source=attrs.evolve(self.source, rows=numbers[rows]),
            **{name: None if array is None else array[rows] for name, array in arrays.items()},
        )
        if self._plan is not None and not self._plan.assumed and part.count.any():
            try:
                part._plan = attrs.evolve(infer_plan(part, self._plan.name), **self._rounding)
            except InputError:
                part._plan = None
        return part

    def groups(self) -> dict[str, Self]:
        """Return the rows of each group, in order of first appearance."""
        if self.group is None:
            return {"": self}
        labels = self.group.astype(str)
        return {label: self[labels == label] for label in dict.fromkeys(labels.tolist())}

    @cached_property
    def exact(self) -> Mask:
        """Which rows are failures at a known time."""
        return np.equal(self.lower, self.upper)

    @cached_property
    def right(self) -> Mask:
        """Which rows are suspensions."""
        return np.equal(self.upper, inf)

    @cached_property
    def left(self) -> Mask:
        """Which rows are known only to have failed by `upper`."""
        return np.equal(self.lower, 0) & ~self.exact & ~self.right

    @cached_property
    def has_intervals(self) -> bool:
        """Whether any row is left- or interval-censored."""
        return not (self.exact | self.right).all()

    @property
    def time(self) -> Array:
        """The time of each failure or suspension. Data with intervals have none."""
        if self.has_intervals:
            place = self.source.place(int((self.exact | self.right).argmin()))
            raise NotApplicable(
                f"This method needs exact or right-censored times, but {place} is an interval."
            )
        return self.lower

    @property
    def event(self) -> Mask:
        """Which of `time` are failures."""
        return np.equal(self.time, self.upper)

    @cached_property
    def units(self) -> int:
        """The number of units."""
        return int(self.count.sum())

    @cached_property
    def failures(self) -> int:
        """The number of units known to have failed, at a known time or not."""
        return self.units - int(self.count @ self.right)

    @property
    def plan(self) -> Plan:
        """How the data were censored and rounded."""
        if self._plan is None:
            self._plan = attrs.evolve(infer_plan(self), **self._rounding)
        return self._plan

    def as_samples(self) -> Samples:
        """Return the rows, in their order, as a batch of one sample."""
        time = self.lower
        if self.has_intervals:
            start = -inf if self.entry is None else np.where(self.entry > 0, self.entry, -inf)
            time = np.where(self.left, start, time)
        return Samples(
            time[None],
            self.exact[None],
            self.upper[None] if self.has_intervals else None,
            None if self.entry is None else self.entry[None],
            None if (self.count == 1).all() else self.count[None],
            self._plan,
        )

    def simulate(self, distribution: Distribution, size: int, rng: Seed = None) -> Samples:
        """Draw `size` sorted samples, with the units, entry times and plan of these data."""
        entry = None if self.entry is None else np.repeat(self.entry, self.count.astype(np.int64))
        return self.plan.simulate(distribution, self.units, size, np.random.default_rng(rng), entry)

    def to_dict(self) -> dict[str, Any]:
        """Return the rows as strict JSON, with the plan if it was stated."""
        from ._plain import plain

        names = ("lower", "upper", "count", "entry", "covariates", "cause", "group")
        stored = {name: plain(getattr(self, name)) for name in names}
        stated = self._plan is not None and not self._plan.assumed
        return stored | {
            "plan": self.plan.name if stated else None,
            "rounding": dict(self._rounding),
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Return the lifetimes that `to_dict` stored."""
        names = ("count", "entry", "covariates", "cause", "group", "plan")
        others: dict[str, Any] = {name: stored.get(name) for name in names}
        data = cls.intervals(floats(stored["lower"]), floats(stored["upper"]), **others)
        if stored.get("rounding"):
            data._rounding = {key: stored["rounding"][key] for key in ("resolution", "offset")}
            data._plan = attrs.evolve(data.plan, **data._rounding)
        return data

    def __repr__(self) -> str:
        return f"<Lifetimes: {self.units} units, {self.failures} failures>"


_NEGATIVE = "the time {} is negative. Times count from the start of life: correct or remove the row"
_FLAG = "the event flag is {}. Write 1 for a failure and 0 for a suspension"
_REVERSED = "the upper bound {} is below the lower bound {}. Check the order of the columns"
_COUNT = "the count is {}. It must be a whole number of units, not negative"
_LATE = "the entry time {} is not before the time {}. Both are ages, counted from new"

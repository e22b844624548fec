"""Dual control: learn a static plant's inverse while steering it to a set point."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from math import inf, isfinite
from typing import Annotated, Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj

from .bandwidths import reference_bandwidth
from .columns import chosen_columns, numeric_columns
from .shapes import smoothing_kernel
from .weights import as_bandwidths, kernel_mean


@attrs.frozen
class ControlStep(sj.Result):
    """The next input, which is `learned` plus `search`, held within the bounds.

    Args:
        next_input: What to apply.
        learned: The kernel mean of past inputs whose outputs were near the target.
        search: The gain times the last error.
        target: The set point.
        inputs: The inputs that are remembered.
        outputs: What each of them produced.
    """

    next_input: float
    learned: float
    search: float
    target: float
    inputs: sj.Array
    outputs: sj.Array

    def verdict(self) -> str:
        return f"To bring the output to {self.target:g}, apply the input {self.next_input:.6g}."

    def plots(self) -> dict[str, sj.Plot]:
        return {"Approach": self._draw}

    def _draw(self, ax: Any) -> None:
        ax.plot(np.arange(len(self.outputs)) + 1, self.outputs, ".-", label="output")
        ax.axhline(self.target, color="0.4", linestyle="--", label="target")
        ax.set(xlabel="record", ylabel="output")
        ax.legend()


@attrs.define(eq=False, kw_only=True)
class DualController:
    """A controller to `ask` for an input and `tell` what came of it. See `dual_control`.

    `bandwidth` holds that of the output, then one for each measured disturbance. `target` may be
    changed at any time.
    """

    target: float
    gain: float
    bandwidth: ArrayLike | None = None
    kernel: str = "epanechnikov"
    shrink: float = 0.0
    input_bandwidth: float = inf
    delay: int = 0
    bounds: tuple[float, float] = (-inf, inf)
    memory: int = 100_000
    _records: deque[list[float]] = attrs.field(init=False, repr=False)
    _pending: deque[list[float]] = attrs.field(init=False, repr=False, factory=deque)
    _last: list[float] = attrs.field(init=False, factory=list)  # input, then disturbances

    def __attrs_post_init__(self) -> None:
        smoothing_kernel(self.kernel)
        sj.check_count(self.delay, "delay", least=0)
        if not (isfinite(self.target) and isfinite(self.gain) and 0 <= self.shrink < inf):
            raise sj.InputError("target and gain must be finite, and shrink not negative.")
        if not self.bounds[0] < self.bounds[1]:
            raise sj.InputError(f"bounds must be a low and a higher value, not {self.bounds}.")
        if self.input_bandwidth != inf:
            sj.check_positive(self.input_bandwidth, "input_bandwidth")
        self._records = deque(maxlen=sj.check_count(self.memory, "memory"))

    def update(
        self, inputs: ArrayLike, outputs: ArrayLike, measured: ArrayLike | None = None
    ) -> None:
        """Take rows in time order. Each output answers the input of `delay` rows before."""
        u, x = sj.as_array(inputs, "inputs"), sj.as_array(outputs, "outputs")
        mu = (
            np.empty((len(u), 0)) if measured is None else sj.as_array(measured, "measured", ndim=2)
        )
        if not len(u) == len(x) == len(mu) or len(self._last) not in (0, 1 + mu.shape[1]):
            raise sj.InputError("Each row needs an input, an output and the same measured values.")
        for applied, output, seen in zip(u.tolist(), x.tolist(), mu.tolist(), strict=True):
            self._last = [applied, *seen]
            self._pending.append(self._last)
            if len(self._pending) > self.delay:
                cause = self._pending.popleft()
                self._records.append([cause[0], output, *cause[1:]])

    def tell(self, applied: float, output: float, measured: Sequence[float] = ()) -> None:
        """Take one row: the input applied, and the output and disturbances seen with it."""
        self.update([applied], [output], [list(measured)])

    def ask(self, measured: Sequence[float] | None = None) -> float:
        """Return the next input, for these disturbances or else the last ones."""
        return self.result(measured).next_input

    def result(self, measured: Sequence[float] | None = None) -> ControlStep:
        """Return the next input with its parts."""
        if not self._records:
            raise sj.InputError(f"The controller needs {self.delay + 1} row(s) to start from.")
        records, warnings = np.array(self._records), []
        now = self._last[1:] if measured is None else list(measured)
        if len(now) != len(self._last) - 1:
            raise sj.InputError(f"Give {len(self._last) - 1} measured value(s), not {len(now)}.")
        if self.bandwidth is not None:
            widths = as_bandwidths(self.bandwidth, 1 + len(now))
        elif len(records) > 1:
            widths = reference_bandwidth(records[:, 1:], self.kernel) / 4
        else:
            widths = np.full(1 + len(now), inf)
        widths = np.append(self.input_bandwidth, widths * len(records) ** -self.shrink)
        wanted = [[self._last[0], self.target, *now]]
        learned = float(kernel_mean(wanted, records, records[:, 0], widths, self.kernel)[0])
        if np.isnan(learned):
            learned = self._last[0]
            warnings.append(
                "No record is near the target, so the last input is the starting point."
            )
        if len(records) > 1 and not np.ptp(records[:, 1]):
            warnings.append("The output has never changed, so the records teach nothing yet.")
        search = self.gain * (self.target - float(records[-1, 1]))
        if not isfinite(search) or abs(learned + search) > 1e100:
            raise sj.ComputationError("The loop diverges. Check the sign and size of the gain.")
        applied = float(np.clip(learned + search, *self.bounds))
        if applied != learned + search:
            warnings.append("The input is held at a bound.")
        inputs, outputs = records[:, 0], records[:, 1]
        return ControlStep(
            applied, learned, search, self.target, inputs, outputs, warnings=warnings
        )


def dual_control(
    data: pd.DataFrame,
    *,
    target: float,
    gain: float,
    control: str = "input",
    response: str = "output",
    measured: Sequence[str] = (),
    now: Sequence[float] | None = None,
    bandwidth: Sequence[float] | None = None,
    kernel: str = "epanechnikov",
    shrink: float = 0.0,
    input_bandwidth: float = inf,
    delay: int = 0,
    bounds: tuple[float, float] = (-inf, inf),
    memory: int = 100_000,
    plant: Annotated[Callable[[float], Any] | None, sj.Variables("u")] = None,
    length: int = 20,
) -> ControlStep:
    """Find the next input that should bring an unknown plant's output to a set point.

    Args:
        data: The records so far, oldest first.
        target: The set point.
        gain: The change of input for each unit of error; negative if the output falls with it.
        control: The column of inputs.
        response: The column of outputs.
        measured: Columns that are measured but not controlled.
        now: Their values for the coming step; by default the last ones.
        bandwidth: For the output, then each measured column; by default a quarter of the normal
            reference bandwidth of the records.
        kernel: The kernel's name.
        shrink: With n records the bandwidths are multiplied by n**-shrink.
        input_bandwidth: Also weigh by nearness to the last input, for a plant that is not monotone.
        delay: The rows between an input and its output.
        bounds: The least and greatest input.
        memory: The most recent records to keep.
        plant: A trial plant, output as a function of u, against which to run the loop first.
        length: The number of steps of that run.
    """
    chosen_columns(data, [response, *measured], control)
    table = numeric_columns(data, [control, response, *measured])
    controller = DualController(
        target=target,
        gain=gain,
        bandwidth=bandwidth,
        kernel=kernel,
        shrink=shrink,
        input_bandwidth=input_bandwidth,
        delay=delay,
        bounds=bounds,
        memory=memory,
    )
    controller.update(table[:, 0], table[:, 1], table[:, 2:])
    if plant is not None:
        applied, seen = table[:, 0].tolist(), table[-1, 2:].tolist() if now is None else now
        for _ in range(sj.check_count(length, "length", most=5000)):
            applied.append(controller.ask(seen))
            output = float(plant(applied[-1 - delay]))
            if not isfinite(output):
                raise sj.InputError(f"The plant gives {output} at u = {applied[-1 - delay]:g}.")
            controller.tell(applied[-1], output, seen)
    return controller.result(now)

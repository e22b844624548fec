"""Pictures of fields."""

from typing import Any

import numpy as np

import sojourn as sj


def draw_field(
    ax: Any,
    values: sj.Array,
    spacing: sj.Array,
    label: str,
    origin: sj.Array | None = None,
    names: str = "xyz",
) -> None:
    """Draw a line, an image, or the middle slice of a volume."""
    start = np.zeros(values.ndim) if origin is None else origin
    axes = [axis for axis, n in enumerate(values.shape) if n > 1] or [0]
    if len(axes) == 3:
        values, axes = values[:, :, values.shape[2] // 2], axes[:2]
    values = values.reshape([values.shape[axis] for axis in axes])
    ax.set_xlabel(names[axes[0]])
    if len(axes) == 1:
        ax.plot(start[axes[0]] + spacing[axes[0]] * np.arange(len(values)), values)
        ax.set_ylabel(label)
        return
    extent = [
        start[axis] + spacing[axis] * edge
        for axis, n in zip(axes, values.shape, strict=True)
        for edge in (-0.5, n - 0.5)
    ]
    image = ax.imshow(values.T, origin="lower", extent=extent, aspect="auto")
    ax.figure.colorbar(image, ax=ax, label=label)
    ax.set_ylabel(names[axes[1]])

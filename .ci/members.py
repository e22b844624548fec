"""A build hook that lets pip find the workspace's members, which are on no package index."""

import os
import tomllib
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Members(BuildHookInterface):  # type: ignore[type-arg]
    """Under pip alone, points the dependencies at the folders beside this project.

    uv reads `tool.uv.sources` instead, and wheels built for others must hold no local path.
    """

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if "PIP_BUILD_TRACKER" not in os.environ:
            return
        root = Path(self.root)
        files = [root / "core" / "pyproject.toml", *root.glob("plugins/*/pyproject.toml")]
        homes = {tomllib.loads(f.read_text("utf-8"))["project"]["name"]: f.parent for f in files}
        names = self.metadata.core.dependencies
        names[:] = [f"{name} @ {homes[name].as_uri()}" if name in homes else name for name in names]

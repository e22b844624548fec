"""For plugin authors: a template, and the checks that every plugin is held to."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .kit import (
        Case as Case,
        Conformance as Conformance,
        Finding as Finding,
        check as check,
        conformance as conformance,
    )
    from .template import Generated as Generated, new_plugin as new_plugin
else:
    __getattr__, __dir__ = lazy_exports(__name__)

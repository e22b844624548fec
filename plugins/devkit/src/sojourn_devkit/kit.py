"""The conformance kit: which checks a plugin gets, as a command and as test cases."""

import re
import warnings
from collections import Counter
from collections.abc import Callable
from importlib import metadata
from typing import Any, Literal

import attrs

import sojourn as sj

from .family_checks import OF_FAMILIES
from .method_checks import OF_METHODS, OF_PLUGINS
from .role_checks import BY_TAG
from .subject import Advice, Skipped, Subject, Wrong


@attrs.frozen
class Finding:
    """The outcome of one check, with what to mend."""

    method: str
    check: str
    outcome: Literal["passed", "skipped", "warning", "failed"]
    message: str = ""


@attrs.frozen
class Case:
    """One check of one method, or of the plugin as a whole."""

    method: str
    _check: Callable[[Any], None]
    _subject: Subject | sj.Plugin
    _strict: bool

    def __str__(self) -> str:
        return f"{self.method}:{self._check.__name__.replace('_', '-')}"

    def finding(self) -> Finding:
        """Run the check, and return its outcome."""
        names = self.method, self._check.__name__.replace("_", "-")
        try:
            self._check(self._subject)
        except Skipped as reason:
            return Finding(*names, "skipped", str(reason))
        except Advice as advice:
            return Finding(*names, "failed" if self._strict else "warning", str(advice))
        except Exception as error:
            plain = isinstance(error, Wrong | sj.SojournError)
            return Finding(*names, "failed", str(error) if plain else f"It raised {error!r}.")
        return Finding(*names, "passed")

    def run(self) -> None:
        """Run the check in a test: a failure raises `AssertionError`, and advice is a warning."""
        finding = self.finding()
        if finding.outcome == "failed":
            raise AssertionError(f"{self}: {finding.message}")
        if finding.outcome == "warning":
            warnings.warn(f"{self}: {finding.message}", sj.SojournWarning, stacklevel=2)


def _ships_with_sojourn(plugin: sj.Plugin) -> bool:
    try:
        required = metadata.requires("sojourn") or []
    except metadata.PackageNotFoundError:
        return False
    return plugin.package in {re.split(r"[^\w-]", line)[0] for line in required}


def conformance(plugin: str, *, strict: bool = False) -> list[Case]:
    """Return a plugin's checks, for `pytest.mark.parametrize("case", ..., ids=str)`.

    Args:
        plugin: The name of its entry point.
        strict: Whether advice is a failure, as it always is for Sojourn's own plugins.
    """
    entries = sj.methods(plugin=plugin) + [
        e for e in sj.registry().commands() if e.plugin == plugin
    ]
    found = next(known for known in sj.registry().plugins() if known.name == plugin)
    strict = strict or _ships_with_sojourn(found)
    cases = [Case(plugin, function, found, strict) for function in OF_PLUGINS]
    for entry in entries:
        subject = Subject(entry)
        functions = [*OF_METHODS, *(OF_FAMILIES if entry.kind == "distribution" else ())]
        functions += [function for tag in sorted(entry.tags) for function in BY_TAG.get(tag, ())]
        cases += [Case(entry.name, function, subject, strict) for function in functions]
    return cases


@attrs.frozen
class Conformance(sj.Result):
    """The outcome of every check of a plugin."""

    plugin: str
    findings: list[Finding]

    def succeeded(self) -> bool:
        return all(finding.outcome != "failed" for finding in self.findings)

    def verdict(self) -> str:
        counts = Counter(finding.outcome for finding in self.findings)
        state = "conforms" if self.succeeded() else "does not conform"
        return (
            f"{self.plugin} {state}: "
            + ", ".join(f"{n} {word}" for word, n in counts.items())
            + "."
        )

    def __str__(self) -> str:
        lines = [
            sj.paragraph(f"FAILED {finding.method}: {finding.check}\n  {finding.message}")
            for finding in self.findings
            if finding.outcome == "failed"
        ]
        return "\n".join([*lines, self.verdict()])


def check(plugin: str, /, *, strict: bool = False) -> Conformance:
    """Check that a plugin loads, that its methods run, and that their numbers are right.

    A wrong result is a failure. Advice is a warning, except for Sojourn's own plugins.

    Args:
        plugin: Its name, as `sojourn plugins` shows it.
        strict: Count advice as a failure.
    """
    findings = [case.finding() for case in conformance(plugin, strict=strict)]
    advice = [f"{f.method}: {f.check}: {f.message}" for f in findings if f.outcome == "warning"]
    return Conformance(plugin, findings, warnings=advice)

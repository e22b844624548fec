"""Which column of a table plays which part in lifetime data."""

import re
from collections.abc import Mapping

import numpy as np

import sojourn as sj

from .columns import Columns, words
from .dates import holds_dates
from .layout import is_value
from .notes import listed

_UNIT = "(seconds|secs|minutes|mins|hours|hrs|days|weeks|months|years|cycles|miles|km|revolutions)"
_SPAN = f"(times?|ages?|{_UNIT})"
_IN = f"( (in )?({_UNIT}|h|s|d|min))?"
#: For each role, patterns of names. One that matches a column hides those after it.
_NAMES = {
    "time": (
        "time",
        f"(times?|life|lives|life ?times?|duration|ttf|mileage|distance|futime|exit){_IN}"
        f"|((operating|running|run|service|total|flight|test|age|age in) )?{_UNIT}"
        f"|{_SPAN} (to|at|until|in) (fail|failure|event|death|service){_IN}"
        f"|(failure|survival|event|exit|state end|operating|run|running|service) (time|life){_IN}"
        "|hour|day|week|month|cycle|runtime",
        f"(age|t){_IN}",
    ),
    "event": (
        "event",
        "status|failed|failure|fail|is failed|is failure|died|dead|death|observed"
        "|(event|failure) (observed|flag|indicator|status)|(state )?f (or )?s",
    ),
    "censored": ("censored", "(is |right )?(censored|suspended)|is suspension|suspension"),
    "count": (
        "count",
        "counts|quantity|qty|freq|frequency|number in state|(number|no|num) (of )?(units|items)",
    ),
    "entry": ("entry", f"(entry (time|age)|(time|age) (at|of) entry|entry|truncation time){_IN}"),
    "lower": ("lower", f"(lower|left) ?(bound|limit|time){_IN}|lower{_IN}", "left|l|lb|lo|low"),
    "upper": (
        "upper",
        f"(upper|right) ?(bound|limit|time){_IN}|upper{_IN}",
        "right|u|r|ub|hi|high",
    ),
    "failure_column": (f"failures|failure {_SPAN}|failed|failure|{_SPAN} to failure",),
    "suspension_column": (
        f"suspensions|(suspension|censoring|censored|running) {_SPAN}|suspended|suspension"
        "|(right )?censored|survivors",
    ),
    "start_date": (
        "(date )?(of )?(start|started|installed|install|installation|in service|commissioned"
        "|begin|entry|shipped|sold)( date| on| at| time)?",
    ),
    "end_date": (
        "(date )?(of )?(end|ended|stop|failed|failure|fail|removed|removal|exit|returned)"
        "( date| on| at| time)?",
    ),
    "cause": ("cause",),
}
_LAYOUTS = (
    ("time",),
    ("lower", "upper"),
    ("start_date", "end_date"),
    ("failure_column", "suspension_column"),
)
_PERHAPS = {
    "count": r"n|number|num|units|weights?|failures|deaths|events",
    "entry": r"start|start time|tstart|delayed entry|truncation",
    "suspension_column": r"removed|removals|withdrawn|withdrawals|suspensions|survivors",
}


def flag(role: str) -> str:
    """Return the option that names the column of a role."""
    return "--by" if role == "group" else "--" + role.replace("_", "-")


def _plain(name: str) -> str:
    """Return a name's words, without a unit in brackets. A frequency in hertz is no count."""
    bare = words(re.sub(r"[(\[\uff08].*?[)\]\uff09]", " ", name)) or words(name)
    return f"{bare} hz" if "hz" in words(name).split() else bare


class _Search:
    def __init__(self, columns: Columns, stated: Mapping[str, str]) -> None:
        self.columns = columns
        self.declined = {
            role
            for role, name in stated.items()
            if str(name).lower() == "none" and name not in columns.names
        }
        self.roles = {r: columns.find(name) for r, name in stated.items() if r not in self.declined}

    def free(self) -> list[str]:
        return [name for name in self.columns.names if name not in self.roles.values()]

    def matches(self, role: str, depth: int = 3) -> list[str]:
        if role in self.roles or role in self.declined:
            return [self.roles[role]] if role in self.roles else []
        for pattern in _NAMES[role][:depth]:
            found = [name for name in self.free() if re.fullmatch(pattern, _plain(name))]
            dated = role.endswith("_date")
            if found := [name for name in found if self._dated(name) == dated]:
                return found
        return []

    def _dated(self, name: str) -> bool:
        return "date" in words(name).split() or holds_dates(self.columns, name)

    def _holds_times(self, name: str) -> bool:
        """Say whether a column called "censored" or the like is more than a flag."""
        values = self.columns.table[name]
        if not self.columns.is_numeric(name):
            return any(map(is_value, self.columns.cells(name)[1]))
        return not values.isin((0, 1, 2)).all()

    def take(self, role: str) -> None:
        found = self.matches(role)
        if len(found) > 1:
            raise sj.InputError(
                f"the {words(role)} could be column {' or '.join(map(repr, found[:8]))}. "
                f"Choose with {flag(role)} COLUMN."
            )
        if found:
            self.roles[role] = found[0]

    def layout(self) -> tuple[str, ...]:
        """Return the roles that give the times."""
        stated = [roles for roles in _LAYOUTS if self.roles.keys() & set(roles)]
        if len(stated) > 1 and stated != [_LAYOUTS[0], _LAYOUTS[3]]:
            raise sj.InputError(
                f"{' and '.join(flag(roles[0]) for roles in stated)} give the times in different "
                "ways. Keep one."
            )
        if stated and stated != [_LAYOUTS[3]]:
            return stated[0]
        time, bounds, dates, apart = _LAYOUTS
        paired = [[n for n in self.matches(role) if self._holds_times(n)] for role in apart]
        clocks = [name for name in self.matches("time") if name not in paired[0] + paired[1]]
        if stated or (all(paired) and not clocks):
            return time if clocks else apart
        if self.matches("lower", 2) and self.matches("upper", 2):
            if self.matches("time", 2):
                raise sj.InputError(
                    f"there are both times ({self.matches('time')[0]!r}) and bounds. Choose with "
                    "--time COLUMN, or with --lower COLUMN and --upper COLUMN."
                )
            return bounds
        if self.matches("time", 2):
            return time
        return next((r for r in (bounds, dates) if all(map(self.matches, r))), time)

    def counted_apart(self) -> bool:
        """Say whether a table of times has the numbers failed and suspended at each."""
        found = [self.matches(role) for role in _LAYOUTS[3]]
        if self.roles.keys() & {"event", "censored"} or not all(found):
            return False
        return all(self.columns.is_numeric(names[0]) for names in found) and any(
            self.columns.table[names[0]].max() > 1 or _plain(names[0]).endswith("s")
            for names in found
        )

    def only_column(self) -> str:
        """Return the column of times in a table whose names say nothing."""
        columns = self.columns
        free = [name for name in self.free() if not columns.table[name].isna().all()]
        if len(free) > 1:
            free = [name for name in free if not columns.counts_rows(name)]
        if len(free) != 1 or (len(columns.names) > 1 and holds_dates(columns, free[0])):
            raise sj.InputError(
                f"no column of times was found among {listed(columns.names, 20)}. Name it with "
                "--time COLUMN; or give --lower and --upper, or --start-date and --end-date."
            )
        return free[0]


def find_roles(columns: Columns, stated: Mapping[str, str]) -> dict[str, str]:
    """Return the column of each role: as stated, or else by its name. "none" leaves a role out."""
    search = _Search(columns, stated)
    roles, layout = search.roles, search.layout()
    for role in layout:
        search.take(role)
    if layout in _LAYOUTS[1:3] and not roles.keys() >= set(layout):
        raise sj.InputError(f"{flag(layout[0])} and {flag(layout[1])} go together. Give both.")
    if "time" in roles and search.counted_apart():
        for role in _LAYOUTS[3]:
            search.take(role)
    elif layout != _LAYOUTS[3] and "failure_column" not in roles:
        for role in () if stated.keys() & {"event", "censored"} else ("event", "censored"):
            search.take(role)
    for role in ("count", "entry", "cause"):
        search.take(role)
    if layout == ("time",) and "time" not in roles:
        roles["time"] = search.only_column()
    for role in layout:
        for other, name in roles.items():
            if other != role and name == roles.get(role) and other not in layout:
                raise sj.InputError(f"{flag(role)} and {flag(other)} both name column {name!r}.")
    _mention_unused(search)
    return {role: roles[role] for role in (*_NAMES, "group") if role in roles}


def _mention_unused(search: _Search) -> None:
    """Warn of a column that would change the answer if it meant what its name may mean."""
    columns = search.columns
    for role, pattern in _PERHAPS.items():
        for name in () if role in {*search.roles, *search.declined} else search.free():
            if re.fullmatch(pattern, _plain(name)) and columns.is_numeric(name):
                values = columns.numbers(name, blanks=True)
                whole = role == "entry" or (values == np.rint(values)).all()
                if whole and (values != (role == "count")).any() and not columns.counts_rows(name):
                    columns.notes.doubt(
                        f"Column {name!r} has no role in the lifetimes. To give it one, use "
                        f"{flag(role)} {name}; if it has none, {flag(role)} none."
                    )

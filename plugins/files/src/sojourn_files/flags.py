"""Which rows are failures. The sense of a flag is read from the file or asked for, not guessed."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

import sojourn as sj

from .columns import EMPTY, Columns, words
from .layout import text_of
from .notes import listed
from .numerals import Cell, is_missing, number

_TRUTH = dict.fromkeys("1 true t yes y wahr vrai ja oui".split(), True)
_TRUTH |= dict.fromkeys("0 false no n falsch faux nein non".split(), False)
_FAILED = "f,fail,failed,failure,event,dead,death,died,broken,uncensored,not censored,exact"
_SURVIVED = (
    "s,c,susp,suspend,suspended,suspension,cens,censored,right censored,alive,survived,survivor,"
    "running,working,operating,in service,ok,not failed,no failure,unfailed,runout,run out"
)
_STATES = dict.fromkeys(_FAILED.split(","), True) | dict.fromkeys(_SURVIVED.split(","), False)
_TELLING = re.compile(r"cens|cnsr|suspen|\b(status|event|failed|flag|outcome|result)\b")


def _key(cell: Cell) -> str:
    value = number(cell, "point")
    value = number(cell, "comma") if value is None else value
    if is_missing(cell):
        return ""
    return (words(str(cell)) or str(cell)) if value is None else text_of(value)


def _keys(columns: Columns, name: str) -> tuple[sj.Integers, list[str]]:
    codes, cells = columns.cells(name)
    return codes, [_key(cell) for cell in cells]


def _by_code(columns: Columns, name: str, failure_codes: Sequence[str]) -> sj.Mask:
    codes, keys = _keys(columns, name)
    columns.refuse_cells([not key for key in keys], codes, name, EMPTY)
    wanted = {_key(str(code)) for code in failure_codes}
    for code in sorted(wanted - set(keys)):
        raise sj.InputError(
            f"column {name!r} never holds the code {code!r}, only {listed(sorted(set(keys)))}."
        )
    others = sorted(set(keys) - wanted)
    (columns.notes.doubt if len(others) > 1 else columns.notes.add)(
        f"In column {name!r}, a failure is {listed(sorted(wanted))}"
        + (f", and a suspension is {listed(others)}." if others else ".")
    )
    return np.array([key in wanted for key in keys])[codes]


def _by_sense(columns: Columns, name: str, true_is_failure: bool) -> sj.Mask:
    """Read a flag. Words such as "failed" mean the same whatever the column is called."""
    codes, keys = _keys(columns, name)
    columns.refuse_cells([not key for key in keys], codes, name, EMPTY)
    meanings = _STATES | {key: truth == true_is_failure for key, truth in _TRUTH.items()}
    if "t" in keys and set(keys) <= {"t", "f"}:
        meanings["f"] = not true_is_failure
    elif "f" in keys and true_is_failure and not (set(keys) - {"f"}) & _STATES.keys():
        del meanings["f"]  # failed, or false
    columns.refuse_cells(
        [key not in meanings for key in keys],
        codes,
        name,
        f"{{cell}} does not say whether the unit failed (the column holds "
        f"{listed(sorted(set(keys)))}). Mend that cell, or name the value that means a failure "
        "with --failure-code",
    )
    sides = [sorted({key for key in keys if meanings[key] == side}) for side in (True, False)]
    told = zip(("a failure", "a suspension"), sides, strict=True)
    columns.notes.add(
        f"In column {name!r}, {', and '.join(f'{w} is {listed(s)}' for w, s in told if s)}."
    )
    if len(keys) == 2 and len(sides[0]) == len(sides[1]) == 1:
        return np.equal(codes, keys.index(sides[0][0]))
    return np.array([meanings[key] for key in keys])[codes]


def _by_cause(columns: Columns, name: str) -> sj.Mask | None:
    codes, keys = _keys(columns, name)
    failed = np.array([key not in ("", "0") and _STATES.get(key, True) for key in keys])
    if failed.all():
        return None
    none = sorted({key or "empty" for key, fails in zip(keys, failed, strict=True) if not fails})
    columns.notes.doubt(
        f"There is no event column, so rows whose {name!r} is {listed(none)} are suspensions."
    )
    return failed[codes]


def _looks_like_flag(columns: Columns, name: str) -> set[str]:
    """Return the values of a column that may say which units failed; otherwise none."""
    if columns.table[name].iloc[:1000].nunique() > 12:
        return set()
    keys = set(_keys(columns, name)[1])
    values = keys - {""}
    coded = len(keys) > 1 and values <= {*_TRUTH, "-1", "2", "f", "x", "*", "+"}
    coded = coded and not (values != {"0", "1"} and columns.counts_rows(name))
    states = {_STATES[key] for key in values & _STATES.keys()}
    worded = len(states) == 2 or (values <= _STATES.keys() and any(len(v) > 1 for v in values))
    named = _TELLING.search(words(name))
    return values if coded or (len(values) <= 4 and (named or worded)) else set()


def _mention_rivals(columns: Columns, roles: dict[str, str], failed: sj.Mask) -> None:
    """Warn of a second flag, such as `Censoring` beside `status`, that tells another story."""
    for name in columns.names:
        rival = name not in roles.values() and re.search("cens|suspen", words(name))
        if rival and len(_looks_like_flag(columns, name)) == 2:
            codes = columns.cells(name)[0]
            same = (codes == codes[0]) == failed
            if same.any() and not same.all():
                columns.notes.doubt(
                    f"Column {name!r} disagrees with the flag that was used. If it is the right "
                    "one, name it with --event or --censored."
                )


def _unrecognised(columns: Columns, roles: dict[str, str]) -> sj.Mask | None:
    """Use a column of words such as F and S, and ask about any other that looks like a flag."""
    free = [name for name in columns.names if name not in roles.values()]
    suspects = {name: keys for name in free if (keys := _looks_like_flag(columns, name))}
    clear = [
        name
        for name, keys in suspects.items()
        if keys <= _STATES.keys() and {_STATES[key] for key in keys} == {True, False}
        if keys != {"f", "c"} or _TELLING.search(words(name))
    ]
    if len(clear) == 1:
        roles["event"] = clear[0]
        return _by_sense(columns, clear[0], True)
    for name in sorted(suspects, key=lambda name: not _TELLING.search(words(name))):
        quoted = name if re.fullmatch(r"\w+", name) else f'"{name}"'
        advice = (
            f"Give --event {quoted} if 1 is a failure, or --censored {quoted} if 1 is a suspension"
            if suspects[name] <= _TRUTH.keys()
            else f"Give --event {quoted} and --failure-code with the value that means a failure"
        )
        raise sj.InputError(
            f"column {name!r} ({listed(sorted(suspects[name]))}) may say which units failed, but "
            f"not which way round. {advice}; or --event none if every row is a failure."
        )
    return None


def read_flags(
    columns: Columns,
    roles: dict[str, str],
    stated: Mapping[str, str],
    failure_codes: Sequence[str],
    *,
    needed: bool,
) -> sj.Mask | None:
    """Return which rows are failures, or None if no column says.

    Args:
        columns: The table.
        roles: The column of each role. It gains the event column if one is found here.
        stated: The roles that the user named.
        failure_codes: The values that mean a failure, if the user gave them.
        needed: Whether nothing else in the table tells failures from suspensions.
    """
    named = [role for role in ("event", "censored") if role in roles]
    if failure_codes:
        if len(named) != 1:
            raise sj.InputError("--failure-code needs one column of codes: give --event COLUMN.")
        return _by_code(columns, roles[named[0]], failure_codes)
    for role, opposite in (("event", r"(is )?(censored|suspended)"), ("censored", "event|failed")):
        if role in roles and re.fullmatch(opposite, words(roles[role])):
            columns.notes.doubt(f"--{role} reads column {roles[role]!r} against its name.")
    found = [_by_sense(columns, roles[role], role == "event") for role in named]
    if len(found) == 2:
        problem = f"it contradicts column {roles['censored']!r}. Choose with --event or --censored"
        columns.refuse(found[0] != found[1], roles["event"], problem)
    if found and not stated.keys() & {"event", "censored"}:
        _mention_rivals(columns, roles, found[0])
    if found:
        return found[0]
    if not needed or stated.keys() & {"event", "censored"}:
        return None
    failed = _unrecognised(columns, roles)
    return _by_cause(columns, roles["cause"]) if failed is None and "cause" in roles else failed

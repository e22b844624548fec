"""Structures as text, such as `series(valve, parallel(a, b))`, nested to any depth."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import sojourn as sj

T = TypeVar("T")
_TOKEN = re.compile(r"'[^']*'|[^\s(),']+|\S")


class Step(NamedTuple):
    """A name, or an operation on the last `arity` values, with its leading numbers."""

    word: str
    arity: int | None = None
    numbers: tuple[float, ...] = ()


def parse(text: Any, numbers: Mapping[str, int], place: str) -> list[Step]:
    """Return an expression in postfix order. `numbers` counts each operation's leading numbers."""
    if not isinstance(text, str):
        raise sj.InputError(f"{place}: expected text such as 'series(a, b)'.")
    tokens = [(m.group(), m.start() + 1) for m in _TOKEN.finditer(text)] + [("", len(text) + 1)] * 2
    steps: list[Step] = []
    calls: list[tuple[str, list[float], list[int]]] = []
    k = 0

    def error(wanted: str) -> sj.InputError:
        return sj.InputError(f"{place}: expected {wanted} at character {tokens[k][1]}.")

    while True:
        word = tokens[k][0]
        if word in ("", "(", ")", ",", "'"):
            raise error("a name")
        if tokens[k + 1][0] == "(":
            if word not in numbers:
                raise sj.InputError(
                    f"{place}: there is no operation {word!r}.{sj.suggest(word, numbers)}"
                )
            calls.append((word, [], [0]))
            k += 2
            for _ in range(numbers[word]):
                if (
                    not re.fullmatch(r"\d+\.?\d*(e[-+]?\d+)?", tokens[k][0])
                    or tokens[k + 1][0] != ","
                ):
                    raise error("a number and a comma")
                calls[-1][1].append(float(tokens[k][0]))
                k += 2
            continue
        steps.append(Step(word.strip("'")))
        k += 1
        while calls:
            calls[-1][2][0] += 1
            if tokens[k][0] != ")":
                break
            word, leading, count = calls.pop()
            steps.append(Step(word, count[0], tuple(leading)))
            k += 1
        if tokens[k][0] != ("," if calls else ""):
            raise error("a comma or a closing bracket" if calls else "the end")
        if not calls:
            return steps
        k += 1


def names(steps: Sequence[Step]) -> list[str]:
    """Return the names that an expression uses, with repeats."""
    return [step.word for step in steps if step.arity is None]


def evaluate(
    steps: Sequence[Step], value: Callable[[str], T], apply: Callable[[Step, list[T]], T]
) -> T:
    """Fold an expression."""
    stack: list[T] = []
    for step in steps:
        if step.arity is None:
            stack.append(value(step.word))
        else:
            stack[-step.arity :] = [apply(step, stack[-step.arity :])]
    return stack[0]


def in_order(
    uses: Mapping[str, Sequence[str]], leaves: Iterable[str], place: Callable[[str], str]
) -> list[str]:
    """Sort definitions so that each follows those it uses. Cycles and unknown names are refused."""
    done, order = set(leaves), []
    for name in done & uses.keys():
        raise sj.InputError(f"{place(name)}: the name {name!r} is defined twice.")
    for root in uses:
        path = {} if root in done else {root: iter(uses[root])}
        while path:
            name = next(reversed(path))
            used = next((x for x in path[name] if x not in done), None)
            if used is None:
                done.add(path.popitem()[0])
                order.append(name)
            elif used in path:
                cycle = [*list(path)[list(path).index(used) :], used]
                raise sj.InputError(f"{place(name)}: there is a cycle, {' -> '.join(cycle[-20:])}.")
            elif used not in uses:
                hint = sj.suggest(used, sorted({*done, *uses} - {name}))
                raise sj.InputError(f"{place(name)}: {used!r} is not defined.{hint}")
            else:
                path[used] = iter(uses[used])
    return order

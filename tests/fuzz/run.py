"""Feed damaged input to the parsers. Each case must end in a value or an InputError.

    python tests/fuzz/run.py [CASES [FIRST_SEED [TARGET ...]]]

A case has 10 s of CPU time, and the process 4 GiB, which needs Linux. A fault is printed with its
seed, and `run.py 1 SEED TARGET` repeats it with the traceback.
"""

import json
import os
import resource
import shutil
import signal
import sys
import tempfile
import tomllib
import traceback
import warnings
from collections import Counter
from contextlib import chdir, suppress
from functools import cache
from pathlib import Path
from random import Random
from unittest import mock

import numpy as np
from mutations import as_toml, damage_bytes, damage_settings, damage_text

import sojourn as sj
from sojourn._cli.running import _Runner

SECONDS, BYTES = 10, 4 * 2**30
SAVED = Path(__file__).parents[1] / "compatibility" / "format-1" / "results"
MODEL_ENDINGS = (".toml", ".json", ".xml")
TABLES = [
    "Fan test\n\nHours;Status;Quantity\nh;;\n450,5;F;1\n1.150;F;2\n4.300;S;12\nTotal;;15\n",
    'sep=,\nid,installed,removed,failed\n"a, b",2021-03-01,31/01/2024,yes\n007,2021-04-01,,no\n',
    "# lower upper count\n0 5 2\n5 Inf 3\n7 7 1\n",
    "time\tcause\tentry\n120+\t\t0\n<0.5\twear\t0\n33\tshock\t4\n",
    "failures|suspensions\n1'200.5|3\n4|\n",
]
DISTRIBUTIONS = [
    "weibull(shape=2, scale=100)",
    "shift(gamma, shape=2, scale=9, location=5)",
    "scipy:beta(a=2, b=3)",
    "truncated(lognormal, low=1, high=9, mu=1, sigma=0.5)",
    "cure(shift(weibull), shape=2, scale=1, location=1, susceptible=0.2)",
    "12.5",
]
FORMULAS = ["where(t < 2 and not x > 1, exp(-t) * x^2, max(t, pi) % 3)", "-log(1 + t) / sqrt(x)"]
REGRESSIONS = ["y ~ log(x) * C(site) + I(x^2) - 1", "log(y) ~ (x + site)^2 + x:site"]


class Stop(BaseException):
    """The input was read, and the computation would begin."""


class TooSlow(BaseException):
    pass


@cache
def examples(models):
    """Each example's input files, by plugin, so that no plugin's readers are drowned out."""
    found = {}
    for entry in [*sj.methods(), *sj.registry().commands()]:
        for word in entry.example or ():
            if word.endswith(MODEL_ENDINGS) == models and os.path.isfile(entry.directory / word):
                found.setdefault(entry.plugin, []).append((entry, word))
    return list(found.values())


def example_file(random, *, models):
    entry, word = random.choice(random.choice(examples(models)))
    file, start = Path(entry.plugin, word), ["run"] * (entry.kind != "command")
    shutil.copytree((entry.directory / word).parent, file.parent, dirs_exist_ok=True)
    content = file.read_bytes()
    if file.suffix == ".toml" and random.random() < 0.7:
        content = as_toml(damage_settings(tomllib.loads(content.decode()), random)).encode()
    else:
        content = damage_bytes(content, random)
    file.write_bytes(content)
    # The structure of a system is parsed by its command, which is quick.
    call = _Runner._call if entry.name == "system" else mock.Mock(side_effect=Stop)
    with chdir(entry.plugin), mock.patch.object(_Runner, "_call", call), suppress(Stop):
        sj.run([*start, entry.name, *entry.example])


def tables(random):
    if random.random() < 0.5:
        return example_file(random, models=False)
    Path("data.csv").write_bytes(damage_bytes(random.choice(TABLES).encode(), random))
    return sj.read("data.csv", random.choice([sj.Lifetimes, sj.Lifetimes, np.ndarray]))


def models(random):
    example_file(random, models=True)


def distributions(random):
    sj.as_distribution(damage_text(random.choice(DISTRIBUTIONS), random)).sf([0.5, 2])


def formulas(random):
    if random.random() < 0.5:
        return sj.Formula(damage_text(random.choice(FORMULAS), random), ["t", "x"])(1.0, 2.0)
    import pandas as pd

    table = pd.DataFrame({"y": [1.0, 3, 2, 5], "x": [1.0, 2, 4, 3], "site": list("abab")})
    return sj.Design.learn(table, damage_text(random.choice(REGRESSIONS), random))


def results(random):
    content = random.choice(sorted(SAVED.glob("*.json"))).read_bytes()
    if random.random() < 0.85:
        content = json.dumps(damage_settings(json.loads(content), random)).encode()
    else:
        content = damage_bytes(content, random)
    Path("saved.json").write_bytes(content)
    for use in sj.as_distribution, lambda name: sj.read(name, sj.Lifetimes):
        with suppress(sj.InputError):
            use("saved.json")
    document = sj.read("saved.json", sj.Document)
    return str(document.result), document.to_json()


TARGETS = {f.__name__: f for f in (tables, distributions, formulas, models, results)}


def too_slow(*_):
    raise TooSlow


def outcome(target, seed, *, verbose):
    signal.setitimer(signal.ITIMER_PROF, SECONDS)
    try:
        TARGETS[target](Random(f"{target} {seed}"))
    except sj.InputError as error:
        # Python's own parser reports deep nesting as a MemoryError.
        cause = error.__cause__ or error.__context__
        if not isinstance(cause, MemoryError) or target == "formulas":
            return "refused"
        print(f"{target} {seed}: refused only when memory ran out")
    except (Exception, TooSlow) as error:
        place = traceback.extract_tb(error.__traceback__)
        last = [frame for frame in place if "sojourn" in frame.filename][-1:] or place[-1:]
        where = "/".join(Path(last[0].filename).parts[-2:]) + f":{last[0].lineno}"
        print(f"{target} {seed}: {type(error).__name__} at {where}: {str(error)[:120]!r}")
        if verbose:
            traceback.print_exc()
    else:
        return "read"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return "faults"


def main(cases=5000, first=0, *targets):
    resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))
    signal.signal(signal.SIGPROF, too_slow)
    warnings.simplefilter("ignore")
    seeds, faults = range(int(first), int(first) + int(cases)), 0
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for target in targets or TARGETS:
            counts = Counter(outcome(target, seed, verbose=len(seeds) == 1) for seed in seeds)
            print(f"{target}: {dict(sorted(counts.items()))}", flush=True)
            faults += counts["faults"]
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

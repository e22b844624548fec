"""Random damage to bytes, to text, and to the values in nested settings."""

import copy
import json
import re

NUMBERS = "0 -1 0.5 1 3 1e9 1e308 -1e308 1e-320 1e999 nan inf -inf".split()
WORDS = [
    *NUMBERS,
    *"NA - . e 1,5 1.234,5 0x10 1_0 5% >3 <2 7+".split(),
    *"( ) [ ] { } = , ; : ' \" \\ # % // * ** ^ / and not where( true None __class__ ../".split(),
    *["", " ", "\t", "\n", "\r", "\x00", "\x1b[2J", "\ufeff", "\u2212", "\u0663", "\xb2", "\xe9"],
    *["9" * 400, "9" * 5000, "(" * 3000, "[" * 3000, "-" * 3000, "2024-02-30", "31/12/9999"],
]
VALUES = [
    *[None, True, 0, -1, 1, 2, 0.5, -0.5, 1e308, 1e-320, 10**9, 10**30, 10**400],
    *["", "x", "inf", "-inf", "nan", "1", "weibull", "weibull(shape=-1, scale=1)", "\x00", "."],
    *[[], [[]], [None], ["x"], [1, 2], [[1], [2, 3]], [[[1.0]]], [{}], {}, {"x": 1}, {"": []}],
]


def damage_text(text, random):
    pieces = re.findall(r"[\w.]+|.", text, re.S) or [""]
    numbers = [at for at, piece in enumerate(pieces) if piece[:1].isdigit()]
    if numbers and random.random() < 0.3:  # leave the syntax whole, to get past the first checks
        pieces[random.choice(numbers)] = random.choice(NUMBERS)
        return "".join(pieces)
    for _ in range(random.choice([1, 1, 2, 3, 8])):
        # The first pieces decide the layout, so they are hit as often as all the rest.
        at = random.randrange(min(len(pieces), random.choice([40, len(pieces)])))
        span = slice(at, at + random.choice([1, 1, 1, 2, 5, 40]))
        pieces[span] = random.choice([
            [random.choice(WORDS)],
            [random.choice(WORDS), *pieces[span]],
            [random.choice(pieces)],
            pieces[span] * random.choice([2, 3, 300]),
            [""],
        ])  # fmt: skip
    return "".join(pieces[: random.choice([None] * 9 + [random.randrange(len(pieces))])])


def damage_bytes(content, random):
    if random.random() < 0.85 and b"\0" not in content:
        encoding = random.choice(["utf-8"] * 12 + ["utf-16", "utf-16-be", "cp1252", "utf-32"])
        return damage_text(content.decode("utf-8", "replace"), random).encode(encoding, "replace")
    damaged = bytearray(content)
    for _ in range(random.choice([1, 2, 10])):
        at = random.randrange(len(damaged) + 1)
        damaged[at : at + random.choice([0, 1, 1, 30])] = random.randbytes(random.randrange(3))
    return bytes(damaged)


def damage_settings(settings, random):
    settings = copy.deepcopy(settings)
    for _ in range(random.choice([1, 1, 2])):
        parent, key, node = None, None, settings
        while isinstance(node, dict | list) and node and (parent is None or random.random() < 0.8):
            keys = list(node) if isinstance(node, dict) else range(len(node))
            parent, key = node, "result" if "result" in keys else random.choice(keys)
            node = node[key]
        if parent is None:
            break
        action = random.random()
        if action < 0.15:
            del parent[key]
        elif action < 0.5 and isinstance(node, str):
            parent[key] = damage_text(node, random)
        elif action < 0.5 and isinstance(node, list):
            parent[key] = random.choice([node[1:], node * 2, node[::-1], [node]])
        else:
            parent[key] = copy.deepcopy(random.choice(VALUES))
    return settings


def as_toml(settings):
    def value(x):
        if isinstance(x, dict):
            return "{" + ", ".join(f"{json.dumps(k)} = {value(v)}" for k, v in x.items()) + "}"
        if isinstance(x, list):
            return "[" + ", ".join(map(value, x)) + "]"
        if isinstance(x, float) or x is None:
            return "nan" if x is None else repr(x)
        return json.dumps(x, default=str)

    return "".join(f"{json.dumps(key)} = {value(x)}\n" for key, x in settings.items())

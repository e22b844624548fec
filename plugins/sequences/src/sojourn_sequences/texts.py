"""Plain statistics of words and letters, as features for a classifier of texts."""

import re
from collections import Counter
from collections.abc import Sequence
from string import ascii_lowercase

import attrs
import numpy as np
import pandas as pd

import sojourn as sj


@attrs.frozen
class TextFeatures(sj.Result):
    """A row of `values` for each text, and a column for each of `features`."""

    features: list[str]
    values: sj.Array
    labels: list[str] | None = None

    def tables(self) -> dict[str, sj.Table]:
        labels = {} if self.labels is None else {"label": self.labels}
        return {"features": labels | dict(zip(self.features, self.values.T, strict=True))}


def _measure(text: str, words: list[str], letters: str) -> list[float]:
    every, first = Counter("".join(words)), Counter(word[0] for word in words)
    shares = sj.floats(list(Counter(words).values())) / len(words)
    return [
        every.total() / len(words),
        text.count(" ") / len(text),
        float(shares.var()),
        *(every[letter] / every.total() for letter in letters),
        *(first[letter] / len(words) for letter in letters),
    ]


def text_features(
    data: pd.DataFrame | Sequence[str],
    *,
    column: str = "text",
    label: str | None = None,
    letters: str = ascii_lowercase,
) -> TextFeatures:
    """Measure each text by its words and letters, for use in any classifier.

    A word is a run of letters of any script, taken in lower case. The features are the mean length
    of a word, the share of characters that are spaces, the variance of the shares of the distinct
    words, and each letter's share of all letters and of first letters.

    Args:
        data: A table with a text in each row, or the texts.
        column: The column of texts.
        label: A column of classes, which is copied to the result.
        letters: The letters whose shares are wanted.
    """
    if not isinstance(data, pd.DataFrame):
        data = pd.DataFrame({column: [data] if isinstance(data, str) else list(data)})
    table, _ = sj.complete_rows(data, [column, label])
    letters = "".join(dict.fromkeys(letters.lower()))
    if letters and not letters.isalpha():
        raise sj.InputError(f"letters must hold letters alone, not {letters[:40]!r}.")
    heading, rows = sj.find_column(table, column), []
    for position, text in enumerate(map(str, table[heading])):
        words = re.findall(r"[^\W\d_]+", text.lower())
        if not words:
            raise sj.InputError(f"{sj.cell_place(table, position, heading)}: there is no word.")
        rows.append(_measure(text, words, letters))
    names = ["word_length", "space_rate", "word_share_variance"]
    names += [f"{place}_{letter}" for place in ("letter", "first") for letter in letters]
    labels = None if label is None else list(map(str, table[sj.find_column(table, label)]))
    return TextFeatures(names, np.array(rows), labels)

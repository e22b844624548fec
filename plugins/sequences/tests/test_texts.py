"""Expected values are counted by hand."""

import numpy as np
import pytest
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import sojourn as sj
from sojourn_sequences import text_features


def test_the_features_of_a_short_text():
    found = text_features(["Ab ab, bé 7"], letters="aBé")  # words ab, ab, bé; shares 2/3 and 1/3
    assert found.features[3:6] == ["letter_a", "letter_b", "letter_é"]
    expected = [2, 3 / 11, 1 / 36, 2 / 6, 3 / 6, 1 / 6, 2 / 3, 1 / 3, 0]
    assert found.values.tolist() == [pytest.approx(expected)]


def test_a_text_without_words_is_refused_with_its_row():
    with pytest.raises(sj.InputError, match="row 2.*no word"):
        text_features(["fine", "12 ..."])


def test_a_support_vector_machine_tells_two_vocabularies_apart():
    rng = np.random.default_rng(0)
    sources = ["the pump ran well all day".split(), "pressure alarm temperature reset".split()]
    texts = [" ".join(rng.choice(words, 30)) for words in sources for _ in range(20)]
    model = make_pipeline(StandardScaler(), SVC())
    assert cross_val_score(model, text_features(texts).values, np.repeat([0, 1], 20)).mean() == 1

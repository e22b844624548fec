import pandas as pd
import pytest

import sojourn as sj


@pytest.fixture
def read(tmp_path):
    """Save text or bytes, and read them as a type."""

    def read(content, into=pd.DataFrame, name="a.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return sj.read(tmp_path / name, into, **options)

    return read

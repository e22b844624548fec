"""A short run of the fuzzer, in a process of its own because it caps memory."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_damaged_input_ends_in_a_value_or_an_input_error():
    command = [sys.executable, Path(__file__).with_name("run.py"), "60"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("'read'") == done.stdout.count("'refused'") == 5

"""No test runs the benchmarks, so a module that moves would break them unseen."""

import pkgutil
from importlib import import_module
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[2] / "benchmarks"


@pytest.mark.parametrize("name", [module.name for module in pkgutil.iter_modules([str(FOLDER)])])
def test_a_benchmark_can_be_imported(name):
    module = import_module(f"benchmarks.{name}")
    assert name in ("__main__", "harness", "release", "usage") or callable(module.measure)

"""Run one benchmark and print its figures. `ratio` is gmdb's speed over the peer's."""

import argparse
import importlib
import json
import pkgutil
from pathlib import Path


def main() -> None:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    helpers = ("__main__", "harness", "release", "usage")
    names = sorted(m.name.replace("_", "-") for m in modules if m.name not in helpers)
    parser = argparse.ArgumentParser(prog="benchmarks/run", description=__doc__)
    parser.add_argument("name", choices=names)
    parser.add_argument("--json", action="store_true", help="print one line of JSON")
    arguments = parser.parse_args()
    figures = importlib.import_module(f"benchmarks.{arguments.name.replace('-', '_')}").measure()
    figures = {k: float(f"{v:.4g}") if isinstance(v, float) else v for k, v in figures.items()}
    if arguments.json:
        print(json.dumps(figures))
    else:
        print("\n".join(f"{name}: {value}" for name, value in figures.items()))


if __name__ == "__main__":
    main()

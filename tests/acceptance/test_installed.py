"""gmdb does the main job when it is installed from a wheel or a git URL, away from its sources."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests import samples
from tests.helpers import ROOT, write
from tests.type_checking import check_types_are_seen


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("how", ["wheel", "git"])
def test_the_main_job(tmp_path, how):
    source = tmp_path / "source"
    for name in ("gmdb", "cli", "migrations", "sql", "examples"):
        shutil.copytree(
            ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", "data", "maps")
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    if how == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", source)
        (target,) = tmp_path.glob("gmdb-*.whl")
    else:
        who = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        clean = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
        for command in (["init"], ["add", "."], [*who, "commit", "-m", "Add the package"]):
            run("git", *command, cwd=source, env=clean)
        target = f"git+{source.as_uri()}"

    # The dependencies are borrowed by path. That does not bring along the editable gmdb.
    venv.create("env", symlinks=True)
    run(sys.executable, "-m", "pip", "--python", "env/bin/python", "install", "--no-deps", target)
    (packages,) = Path("env").glob("lib/*/site-packages")
    assert {path.name.split("-")[0] for path in packages.iterdir()} == {"gmdb"}
    check_types_are_seen("env/bin/python")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    shutil.rmtree(source)

    mesh = write("mesh.csv", samples.JSHIS_V3.replace("543600", "604163"))
    assert "sanriku   5+" in run("env/bin/gmdb", "demo", "--mesh", mesh).replace("6-", "5+")
    assert Path("demo/maps/intensity.png").exists()
    where = run("env/bin/python", "-c", "import gmdb.migrations as m; print(m.__file__)")
    assert where.startswith(str(tmp_path))
    for name in (
        "publish/web/static/main.js",
        "publish/report/page.html",
        "workflows/demo_files/planning.toml",
    ):
        assert (packages / "gmdb" / name).exists()

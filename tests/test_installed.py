"""The wheel holds all that the main job needs, away from the checkout."""

import json
import os
import subprocess
import sys
import sysconfig
import zipfile

from tests.support import ROOT


def test_the_demo_runs_from_a_built_wheel(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")
    # Without `site`, the editable install's link to the checkout is not followed.
    path = [tmp_path / "installed", sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, path)),
        "RULECURVE_CACHE_DIR": str(tmp_path / "kernel"),
    }

    def rulecurve(*arguments):
        command = [sys.executable, "-S", "-m", "rulecurve", *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done

    assert (tmp_path / "installed" / "rulecurve" / "py.typed").exists()
    rulecurve("init", "mine")
    [scenario] = (tmp_path / "mine").glob("*.yaml")
    assert "Compiling" in rulecurve("simulate", scenario).stderr
    assert "Compiling" not in rulecurve("simulate", scenario).stderr
    rulecurve("demo", "--study", "--out", "demo")
    assert json.loads((tmp_path / "demo/result.json").read_bytes())["objective"] < 1.88
    assert "潘家口" in (tmp_path / "demo/report.html").read_text(encoding="utf-8")

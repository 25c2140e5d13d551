"""A release's code from the project's history, and the files that it left for the tests."""

import io
import json
import lzma
import subprocess
import sys
import tarfile
from pathlib import Path

from tests.services import environment
from tests.support import ROOT

HERE = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in HERE.glob("*/sqlite.db.xz"))


def unpack(commit, folder):
    """False where the history lacks this commit."""
    try:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    except FileNotFoundError:
        return False
    if archive.returncode == 0:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return archive.returncode == 0


def python_of(code, **settings):
    """The command and environment of a Python that imports this folder's packages, not ours."""
    return [sys.executable, "-P"], environment(**settings) | {"PYTHONPATH": str(code)}


def fixture(release, name):
    content = lzma.decompress((HERE / release / f"{name}.xz").read_bytes())
    return json.loads(content) if name.endswith(".json") else content


def save_fixture(release, name, content):
    content = json.dumps(content).encode() if name.endswith(".json") else content
    (HERE / release).mkdir(exist_ok=True)
    (HERE / release / f"{name}.xz").write_bytes(lzma.compress(content))

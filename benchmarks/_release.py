"""The released fitkit, for studies that compare with it."""

import io
import subprocess
import tarfile
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parent.parent
FIRST_RELEASE, LAST_RELEASE = "70de807", "c4b6fce"


@contextmanager
def released(commit=FIRST_RELEASE):
    """A temporary folder that holds the released package."""
    archive = subprocess.run(["git", "archive", commit, "fitkit"], cwd=ROOT, check=True, capture_output=True)
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)

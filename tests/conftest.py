"""What every test shares: a display, private settings folders, and the reference material."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# On a busy machine, the waiting of BLAS's threads takes many times as long as the tests' small products.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

SHARED = Path(__file__).resolve().parents[2] / "shared"

# No deadline: the first example may compile a kernel.
settings.register_profile("scalescope", derandomize=True, database=None, max_examples=20, deadline=None)
settings.load_profile("scalescope")


def pytest_configure(config):
    """Start a virtual display where Linux has none. Qt's offscreen platform has no OpenGL."""
    if sys.platform != "linux" or os.environ.get("DISPLAY") or not shutil.which("Xvfb"):
        return
    if config.getoption("numprocesses", None):  # each worker starts its own, so that none loses the focus
        return
    reader, writer = os.pipe()
    # Without -noreset the server restarts when its last client leaves, and refuses the next one meanwhile.
    options = ["-displayfd", str(writer), "-screen", "0", "1600x1000x24", "-nolisten", "tcp", "-noreset"]
    # The shell stops the server when our end of its input closes. That is after Qt has let go of the
    # display (losing it earlier aborts the process), and happens even if the tests crash.
    lifeline, _held_until_exit = os.pipe()
    subprocess.run(
        [
            "bash",
            "-c",
            f'exec 0<&{lifeline}; (Xvfb "$@" & exec {writer}>&-; read -r; kill $!) <&0 &',
            "-",
            *options,
        ],
        pass_fds=[writer, lifeline],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        check=True,
    )
    os.close(writer)
    os.close(lifeline)
    with os.fdopen(reader) as announcement:
        number = announcement.readline().strip()
    if not number:
        raise pytest.UsageError("There is no display, and Xvfb did not start.")
    os.environ.update(DISPLAY=f":{number}", QT_QPA_PLATFORM="xcb")


@pytest.fixture(autouse=True)
def private_settings(tmp_path_factory, monkeypatch):
    """Keep each test away from the user's settings and from those of other tests."""
    home = tmp_path_factory.mktemp("home")
    for name in ("CONFIG", "DATA", "STATE"):
        folder = home / name.lower()
        folder.mkdir()
        monkeypatch.setenv(f"XDG_{name}_HOME", str(folder))


@pytest.fixture(scope="session")
def shared():
    """The folder of reference material beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("needs the reference material in ../shared")
    return SHARED

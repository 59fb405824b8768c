"""Install Lotline from a wheel and from a git URL, and use it from another folder as a user would.

The new environments borrow this one's dependencies, so nothing large is downloaded.
"""

import json
import os
import socket
import subprocess
import sys
import sysconfig
import tempfile
import time
import venv
from pathlib import Path
from urllib.request import Request, urlopen

ROOT = Path(__file__).resolve().parent.parent
SAMPLE = "from lotline import demo, tables; tables.write_plant(demo.demo_plant(products=10, lines=2), 'plant.xlsx')"
LIBRARY = (
    "import lotline as l; p = l.read_plant('plant.xlsx'); assert not l.evaluate(p, l.plan(p, time_limit=1)).faults"
)


def install(source: str, folder: Path) -> Path:
    """Make an environment in `folder`, and return its site-packages."""
    venv.create(folder)
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--python", folder / "bin/python"]
    subprocess.run([*pip, "install", "-q", "--no-deps", source], check=True)
    packages = next(folder.glob("lib/*/site-packages"))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return packages


def contents(packages: Path) -> dict[str, int]:
    return {str(path.relative_to(packages)): path.stat().st_mtime_ns for path in packages.rglob("*") if path.is_file()}


def fetch(url: str, **headers: str) -> str:
    with urlopen(Request(url, headers=headers), timeout=30) as response:
        return response.read().decode()


def check_serving(command: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    with subprocess.Popen([command, "serve", "--empty", "--port", str(port)], stdout=subprocess.DEVNULL) as server:
        try:
            wait_for_health(url, server)
            assert "Log in" in fetch(f"{url}/login/")
            assert "Log in" not in fetch(f"{url}/login/", **{"Accept-Language": "tr"}), "no Turkish catalogue"
            assert ".sidebar" in fetch(f"{url}/static/ui/layout.css")
            assert "plotly" in fetch(f"{url}/static/plotly/plotly.min.js")
        finally:
            server.terminate()
    assert server.returncode == 0


def wait_for_health(url: str, server: subprocess.Popen) -> None:
    deadline = time.monotonic() + 600
    while server.poll() is None and time.monotonic() < deadline:
        try:
            fetch(f"{url}/healthz")
            return
        except OSError:
            time.sleep(0.3)
    sys.exit("The installed server did not start.")


def check_use(folder: Path, packages: Path) -> None:
    before = contents(packages)
    subprocess.run([folder / "bin/python", "-c", SAMPLE], check=True)
    plan = [folder / "bin/lotline", "plan", "plant.xlsx", "--out", "plan", "--time-limit", "3"]
    subprocess.run(plan, check=True, stdout=subprocess.DEVNULL)
    assert json.loads(Path("plan/summary.json").read_text())["cost"] > 0
    subprocess.run([folder / "bin/python", "-c", LIBRARY], check=True)
    check_serving(folder / "bin/lotline")
    written = {name for name, changed in contents(packages).items() if before.get(name) != changed}
    assert not written, f"written into the installed package: {sorted(written)}"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        os.chdir(work)
        os.environ.update(
            LOTLINE_DATA_DIR=f"{work}/data", XDG_CACHE_HOME=f"{work}/cache", DATABASE_URL="", REDIS_URL=""
        )
        subprocess.run(
            [sys.executable, "-m", "pip", "--disable-pip-version-check", "wheel", "-q", "--no-deps", ROOT], check=True
        )
        packages = install(str(next(work.glob("*.whl"))), work / "wheel")
        check_use(work / "wheel", packages)
        print("The wheel plans and serves, and writes nothing into itself.")

        # pip builds the same wheel from the last commit, so its files are compared rather than compiled again.
        from_git = install(f"git+{ROOT.as_uri()}", work / "git")
        differing = {name for name in contents(packages).keys() ^ contents(from_git).keys() if "dist-info" not in name}
        assert not differing, f"not committed, or left out of the wheel: {sorted(differing)}"
        subprocess.run([work / "git/bin/lotline", "check"], check=True)
        print("The install from a git URL has the same files, and its command runs.")


if __name__ == "__main__":
    main()

"""How long plants take to load, and in how much memory.

usage: python benchmarks/imports.py PLANT [PLANT ...]

Each step runs in a fresh process on an empty SQLite database, so start-up and migration are included.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
UPLOAD = """
from django.core.files import File
from apps.imports import services
upload = services.receive(File(open({path!r}, "rb"), "forecasts.csv"), None, {{}})
services.start(upload, None, apply=True, background=False)
assert upload.status == "applied", upload.faults
"""
SCALE = """
from lotline.tables import read_plant, write_csv
plant = read_plant({plant!r})
rows = (row._replace(quantity=row.quantity + 1) for row in plant.forecasts)
write_csv({path!r}, ("product", "customer", "period", "quantity"), rows)
print(len(plant.forecasts))
"""


def measure(data: Path, *arguments: str) -> str:
    """Wall and CPU seconds, and the peak memory of the largest process."""
    environment = {name: value for name, value in os.environ.items() if name != "DATABASE_URL"}
    began = time.monotonic()
    command = [sys.executable, str(ROOT / "manage.py"), *arguments]
    child = subprocess.Popen(command, env=environment | {"LOTLINE_DATA_DIR": str(data)}, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{arguments[0]} failed")
    cpu = usage.ru_utime + usage.ru_stime
    return f"{time.monotonic() - began:.1f} | {cpu:.1f} | {usage.ru_maxrss / 1024:.0f}"


def main(plants: list[str]) -> None:
    print("| Plant | Forecast rows | Step | Seconds | CPU seconds | Peak MB |\n|---|---|---|---|---|---|")
    for plant in (Path(plant).resolve() for plant in plants):
        with tempfile.TemporaryDirectory() as folder:
            first, second, book, forecasts = (Path(folder) / name for name in ("a", "b", "plant.xlsx", "new.csv"))
            script = SCALE.format(plant=str(plant), path=str(forecasts))
            rows = int(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT))
            steps: dict[str, tuple[Path, *tuple[str, ...]]] = {
                "load_plant": (first, "load_plant", str(plant)),
                "export_plant to xlsx": (first, "export_plant", str(book)),
                "load_plant from xlsx": (second, "load_plant", str(book)),
                "upload that changes every forecast": (first, "shell", "-c", UPLOAD.format(path=str(forecasts))),
            }
            for step, command in steps.items():
                print(f"| {plant.name} | {rows:,} | {step} | {measure(*command)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))

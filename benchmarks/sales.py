"""Times look-ups of the sellable quantity over HTTP, on an idle server and while a plan is being solved.

    python benchmarks/sales.py PLANT [--clients 5] [--seconds 20] [--time-limit 60] [--pause 0]

It starts `serve` on a temporary SQLite database, or on DATABASE_URL, whose plant it replaces. It publishes a plan
first, since a look-up then has most to read. Each client asks for random pairs, with no pause unless one is given,
and books after every 50th, so nothing stays as it was for long.
"""

import argparse
import json
import os
import random
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

MANAGE = [sys.executable, str(Path(__file__).parent.parent / "manage.py")]
BOOK_EVERY = 50


class Client:
    def __init__(self, port: int, token: str) -> None:
        self.connection = HTTPConnection("127.0.0.1", port, timeout=600)
        self.headers = {"Authorization": f"Token {token}", "Content-Type": "application/json"}

    def call(self, route: str, body: dict[str, Any] | None = None) -> Any:
        method, data = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
        self.connection.request(method, f"/api/v1/{route}", data, self.headers)
        response = self.connection.getresponse()
        text = response.read()
        if response.status >= 300 and (route, response.status) != ("sales/", 409):
            raise RuntimeError(f"{route}: {response.status} {text[:300]!r}")
        return json.loads(text)

    def codes(self, table: str) -> list[str]:
        return [row[table.removesuffix("s")] for row in self.call(f"{table}/?page_size=5000")["results"]]

    def wait_while(self, plan: int, *statuses: str) -> str:
        while (status := self.call(f"plans/{plan}/")["status"]) in statuses:
            time.sleep(0.5)
        return status


@contextmanager
def served(plant: str, data: Path | None = None) -> Iterator[tuple[int, str]]:
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        env = os.environ | {"LOTLINE_DATA_DIR": str(data or folder), "LOTLINE_REQUESTS_PER_MINUTE": "1000000"}
        subprocess.run([*MANAGE, "load_plant", plant], env=env, check=True, capture_output=True)
        added = subprocess.check_output([*MANAGE, "add_user", "benchmark", "--role", "planner", "--token"], env=env)
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        command = [*MANAGE, "serve", "--empty", "--port", str(port)]
        with subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL) as server:
            try:
                _wait_for(server, port)
                yield port, added.decode().split()[-1]
            finally:
                server.terminate()


def _wait_for(server: subprocess.Popen[bytes], port: int) -> None:
    while server.poll() is None:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return
        time.sleep(0.5)
    raise RuntimeError("The server stopped.")


def look_ups(client: Client, pairs: tuple[list[str], list[str]], seed: str, options: argparse.Namespace) -> list[float]:
    dice, seconds, end = random.Random(seed), [], time.monotonic() + options.seconds
    while time.monotonic() < end:
        pair = {"product": dice.choice(pairs[0]), "customer": dice.choice(pairs[1])}
        began = time.perf_counter()
        client.call(f"sellable/?{urlencode(pair)}")
        seconds.append(time.perf_counter() - began)
        if len(seconds) % BOOK_EVERY == 0:
            client.call("sales/", {**pair, "quantity": 1})
        time.sleep(options.pause)
    return seconds


def measure(label: str, access: tuple[int, str], options: argparse.Namespace) -> None:
    pairs = Client(*access).codes("products"), Client(*access).codes("customers")
    with ThreadPoolExecutor(options.clients) as pool:
        runs = pool.map(lambda n: look_ups(Client(*access), pairs, f"{label} {n}", options), range(options.clients))
        times = [1000 * seconds for run in runs for seconds in run]
    cuts = statistics.quantiles(times, n=100)
    print(f"{label}: {len(times)} look-ups, median {cuts[49]:.1f} ms, p95 {cuts[94]:.1f} ms, max {max(times):.0f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plant")
    parser.add_argument("--clients", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=20, help="of each measurement")
    parser.add_argument("--time-limit", type=int, default=60, help="of each plan")
    parser.add_argument("--pause", type=float, default=0, help="seconds between a client's requests")
    options = parser.parse_args()
    with served(options.plant) as access:
        planner = Client(*access)
        plan = planner.call("plans/", {"time_limit": options.time_limit})["id"]
        planner.wait_while(plan, "queued", "running")
        planner.call(f"plans/{plan}/publish/", {})
        measure("Idle", access, options)
        planner = Client(*access)
        plan = planner.call("plans/", {"time_limit": max(options.time_limit, 2 * round(options.seconds))})["id"]
        planner.wait_while(plan, "queued")
        measure("While solving", access, options)
        if (status := Client(*access).call(f"plans/{plan}/")["status"]) != "running":
            raise RuntimeError(f"The plan was {status} before the measurement ended.")


if __name__ == "__main__":
    main()

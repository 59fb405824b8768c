"""The services of docker-compose.yml as plain processes, with a new PostgreSQL database and a Redis of their own."""

from contextlib import contextmanager, suppress

import redis
import yaml

from planning_site.folders import ROOT
from tests.processes.installation import Installation, free_port, new_postgres_database, wait_until

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


class Cluster(Installation):
    def __init__(self, folder, database_url, **environment):
        self.redis_port, self.running = free_port(), {}
        self._workers = []
        redis_url = f"redis://127.0.0.1:{self.redis_port}/0"
        super().__init__(folder, DATABASE_URL=database_url, REDIS_URL=redis_url, **environment)
        self.redis = redis.Redis.from_url(redis_url)

    def here(self, command):
        """A container's command, moved to our own port on this machine."""
        return [word.replace("0.0.0.0", "127.0.0.1").replace("8000", str(self.port)) for word in command]

    def up(self, service):
        command = self.here(SERVICES[service]["command"])
        if service == "redis":
            process = self.spawn(
                *command, "--bind", "127.0.0.1", "--port", str(self.redis_port), "--loglevel", "warning"
            )
            wait_until(self._redis_answers, "Redis")
        else:
            process = self.start(*command)
        self.running[service] = process
        self._workers += [process] if service == "worker" else []
        return process

    def workers(self):
        """Those that make plans, and are alive."""
        return [process for process in self._workers if process.poll() is None]

    def _redis_answers(self):
        with suppress(redis.ConnectionError):
            return self.redis.ping()

    def wait_for_worker(self, process):
        wait_until(lambda: self.value(f"SELECT 1 FROM jobs_worker WHERE name LIKE '%:{process.pid}'"), "a worker")


@contextmanager
def started_cluster(folder, **environment):
    with new_postgres_database() as url, Cluster(folder, url, **environment) as cluster:
        services = [cluster.up(service) for service in ("redis", "web", "worker", "quick-worker", "beat")]
        cluster.wait_for_web(services[1])
        cluster.add_planner()
        yield cluster

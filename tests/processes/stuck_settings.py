"""The settings of a worker that also knows the jobs of `stuck_jobs`."""

from planning_site.settings import *  # noqa: F403
from planning_site.settings import INSTALLED_APPS

INSTALLED_APPS = [*INSTALLED_APPS, "tests.processes.stuck_jobs.StuckJobs"]

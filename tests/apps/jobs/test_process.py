import subprocess
import sys

from planning_site.folders import ROOT

WATCH = """
import time
from apps.jobs.process import input_has_ended
print(input_has_ended(), flush=True)
while not input_has_ended():
    time.sleep(0.01)
"""


def test_a_worker_learns_that_its_server_has_gone_with_no_read_pending():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WATCH], cwd=ROOT, **pipes) as worker:
        assert worker.stdout.readline().strip() == b"False" and worker.poll() is None
        worker.stdin.close()
        assert worker.wait(30) == 0

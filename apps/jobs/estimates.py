"""How long work will take, from how long the like of it took here.

A job's `expected` is its length in seconds as whoever queued it reckoned. Earlier jobs of its kind correct that.
"""

from statistics import median

from apps.jobs.models import Job

RECENT = 5
TELLING = 5  # seconds; a shorter job is mostly start-up, and says little of a long one


def seconds_for(kind: str, expected: float) -> float:
    earlier = Job.objects.filter(kind=kind, status=Job.Status.DONE, args__expected__gte=TELLING).order_by("-pk")
    paces = [job.seconds / job.args["expected"] for job in earlier.defer("result", "progress")[:RECENT] if job.seconds]
    return expected * (median(paces) if paces else 1)


def seconds_left(job: Job) -> float | None:
    """None where nothing tells. The further a job has got, the more its own pace counts."""
    spent = job.seconds or 0.0
    by_pace = spent * (1 - job.fraction) / job.fraction if job.fraction > 0 and spent > 1 else None
    expected = job.args.get("expected") or job.args.get("time_limit")
    if not expected or (foreseen := seconds_for(job.kind, expected) - spent) <= 0:
        return by_pace
    return foreseen if by_pace is None else job.fraction * by_pace + (1 - job.fraction) * foreseen

"""HiGHS, set up for many small warm solves on one thread each."""

from itertools import count

import highspy

from lotline.solving.budget import Meter

STINT = 3000  # simplex iterations; a plant of 200 products seldom needs two


def run_simplex(highs: highspy.Highs, meter: Meter) -> bool:
    """Whether the LP was solved. It runs in stints, so that a huge one can be cancelled or run out of time."""
    highs.setOptionValue("simplex_iteration_limit", STINT)
    for stints in count(1):
        highs.run()
        iterations = max(0, highs.getInfo().simplex_iteration_count)
        meter.charge(2e-4 + 2e-7 * highs.getNumCol() + iterations * (1e-5 + 1e-8 * highs.getNumRow()))
        if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit or (stints > 1 and not meter.left()):
            break
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

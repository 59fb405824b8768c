"""Sales that end on the eve of the tests' Monday."""

from datetime import timedelta

import numpy as np

from lotline.forecasting.statistical import Facts, forecast
from lotline.model.periods import week_label
from lotline.model.records import History
from tests.plants import MONDAY


def week(number):
    """0 is the first that is forecast."""
    return week_label(MONDAY + timedelta(weeks=number))


def weekly(units, product="A", customer=None):
    return [History(product, week(n - len(units)), None, float(sold), customer) for n, sold in enumerate(units)]


def noisy(means, spread=0.1, seed=0):
    return np.asarray(means) * np.random.default_rng(seed).gamma(spread**-2, spread**2, np.shape(means))


def ahead(history, weeks=8, **facts):
    return forecast(history, [week(n) for n in range(weeks)], Facts(**facts))

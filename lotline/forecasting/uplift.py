"""What each kind of event has done to sales, on its own days and in the weeks around them.

An event multiplies demand. Its effect is measured against the ordinary periods nearby, for all its products together,
and a product departs from that as far as its own sales bear out.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lotline.forecasting import averages
from lotline.forecasting.events import DURING, PHASES, Kind
from lotline.forecasting.timeline import Array, Mask, Timeline

LEAST_LIFT = 1e-6
NOTABLE = 0.1  # a period that a brief event moved by more says nothing about the level
_PRIOR = np.array([2, 0.5, 0.5, 0.5])  # by phase: the standard deviation of an effect before any sales are seen
_EVIDENCE = np.array([1, 4, 4, 4])  # by phase: the square of the standard errors within which an effect is chance
_UNLIKE = 0.3  # how far products differ in an effect, as a share of it, at the least
_INDEPENDENT = 5  # products move together, so any number of them teach only as much as this many
_NEARBY_WEEKS = 5  # the weight of an ordinary period falls to a third over this distance
_LEAST_NOISE = 0.02
_OUTLYING = 1  # standard deviations, beyond which a period counts for less
_ROUNDS = 4
_CLEARLY = 0.8  # of the error by days, below which the events are taken to act by whole weeks
_MOST_PASSED_OVER = 0.6  # of a product's periods


class Effect(NamedTuple):
    """Of one kind of event."""

    uplift: Array  # [row, phase]
    by_week: bool
    is_learned: bool  # whether any past event of the kind could be measured


def learn(units: Array, kinds: Sequence[Kind], timeline: Timeline) -> dict[str, Effect]:
    """By the kind's name. Kinds that overlap take turns, each on what the others leave unexplained."""
    effects = {kind.name: Effect(np.zeros((len(kind.rows), PHASES)), False, False) for kind in kinds}
    known = units.shape[1]
    past = [_until(kind, known) for kind in kinds if (kind.periods < known).any()]
    if not past:
        return effects
    ordinary = _ordinary(past, units)
    distance = np.abs(np.arange(known)[:, None] - np.arange(known)) * timeline.weeks
    nearby = np.exp(-distance / _NEARBY_WEEKS) * (distance > 0)
    # Deep inside a long event, nobody can tell what sales would have been.
    support = np.clip(ordinary @ nearby, 1e-9, 1)
    lifts = np.ones(units.shape)
    for turn in range(_ROUNDS):
        plain = np.nan_to_num(units / lifts)
        weights = ordinary * np.minimum(lifts, 1)
        usual = averages.ratio((plain * weights) @ nearby, weights @ nearby)
        swings = averages.ratio(units, usual)
        noise = _noise(swings, lifts, ordinary)[:, None] / np.sqrt(support)
        for kind in past:
            cells = np.ix_(kind.rows, kind.periods)
            others = lifts[cells] / _learned_lift(kind, effects[kind.name])
            own_noise = noise[cells] / np.minimum(others, 1)
            if turn:  # one huge campaign must not set the uplift of all the others
                missed = np.abs(swings[cells] - lifts[cells]) / others
                own_noise = np.sqrt(own_noise * np.fmax(own_noise, missed / _OUTLYING))
            effects[kind.name] = _fit(kind, swings[cells] / others - 1, own_noise)
            lifts[cells] = others * _learned_lift(kind, effects[kind.name])
    return effects


def lift(kinds: Sequence[Kind], effects: Mapping[str, Effect], shape: tuple[int, int]) -> Array:
    """The factor by which events move demand. An uplift that a person gave takes the place of the learned one."""
    lifts = np.ones(shape)
    for whole in kinds:
        kind = _until(whole, shape[1])
        effect = effects[kind.name]
        learned = _learned_lift(kind, effect)
        by_days = _learned_lift(kind, effect._replace(by_week=False))
        stated = by_days + kind.stated_uplift - kind.stated * effect.uplift[:, DURING, None]
        has_figure = kind.stated > 0
        lifts[np.ix_(kind.rows, kind.periods)] *= np.maximum(np.where(has_figure, stated, learned), LEAST_LIFT)
    return lifts


def disturbed(kinds: Sequence[Kind], lifts: Array, units: Array) -> Mask:
    """The periods of history that brief events filled or moved. No two campaigns are alike, so these are passed over.

    A product that is nearly always in some event keeps them.
    """
    brief = brief_shares(kinds, units.shape)
    found = np.isfinite(units) & ((brief > 0.5) | ((brief > 0) & (np.abs(lifts - 1) > NOTABLE)))
    left = np.isfinite(units).sum(axis=1) - found.sum(axis=1)
    is_too_many = (found.sum(axis=1) > _MOST_PASSED_OVER * np.isfinite(units).sum(axis=1)) & (left < 4)
    return np.asarray(found & ~is_too_many[:, None])


def brief_shares(kinds: Sequence[Kind], shape: tuple[int, ...]) -> Array:
    """The share of each period's demand that falls on the days of brief events."""
    shares = np.zeros(shape)
    for whole in kinds:
        kind = _until(whole, shape[1])
        shares[np.ix_(kind.rows, kind.periods)] += kind.brief
    return shares


def _until(kind: Kind, count: int) -> Kind:
    end = int(np.searchsorted(kind.periods, count))
    return Kind(kind.name, kind.rows, kind.periods[:end], *(shares[:, :end] for shares in kind[3:]))


def _learned_lift(kind: Kind, effect: Effect) -> Array:
    shares = kind.by_week if effect.by_week else kind.by_day
    return np.asarray(np.maximum(1 + np.einsum("rtp,rp->rt", shares, effect.uplift), LEAST_LIFT))


def _ordinary(kinds: Sequence[Kind], units: Array) -> Array:
    """Each period's weight in the usual level: 1 with no event near, little beside one, and next to nothing in one."""
    weights = np.isfinite(units).astype(float)
    for kind in kinds:
        touched = np.maximum(kind.by_day, kind.by_week) > 0
        own = np.where(touched[..., DURING], 1e-4, np.where(touched.any(axis=2), 0.1, 1))
        cells = np.ix_(kind.rows, kind.periods)
        weights[cells] = np.minimum(weights[cells], own)
    return weights


def _noise(swings: Array, lifts: Array, ordinary: Array) -> Array:
    """[product]: σ over the usual level, outside events."""
    own = 1.25 * averages.mean(np.where(ordinary >= 0.1, np.abs(swings - lifts), np.nan))
    return np.asarray(np.maximum(np.nan_to_num(own, nan=0.3), _LEAST_NOISE))


def _fit(kind: Kind, swings: Array, noise: Array) -> Effect:
    """`swings` are sales over what they would have been without this kind, less 1."""
    weights = np.isfinite(swings) / noise**2
    swings = np.clip(np.nan_to_num(swings), -1, 20)
    is_learned = bool((weights * kind.by_day[..., DURING]).any())
    uplift, error = _regression(kind.by_day, swings, weights)
    if not np.array_equal(kind.by_day, kind.by_week):
        weekly_uplift, weekly_error = _regression(kind.by_week, swings, weights)
        if weekly_error + PHASES < _CLEARLY * error:
            return Effect(weekly_uplift, True, is_learned)
    return Effect(uplift, False, is_learned)


def _regression(shares: Array, swings: Array, weights: Array) -> tuple[Array, float]:
    """[row, phase], and the weighted sum of squares that is left."""
    grams = np.einsum("rt,rtp,rtq->rpq", weights, shares, shares)
    moments = np.einsum("rt,rtp->rp", weights * swings, shares)
    doubts = np.linalg.inv(grams + np.diag(_PRIOR**-2.0))
    own = np.einsum("rpq,rq->rp", doubts, moments)
    variances = np.einsum("rpp->rp", doubts)
    seen = np.einsum("rpp->rp", grams) > 0
    scatter = np.nan_to_num(averages.mean(np.where(seen, own, np.nan) ** 2 - variances, axis=0))
    scatter -= np.nan_to_num(averages.mean(np.where(seen, own, np.nan), axis=0)) ** 2
    scatter = np.maximum(scatter, 0)
    # The effect that all share: each product counts for less where products differ.
    damping = np.linalg.inv(np.eye(PHASES) + grams * scatter)
    crowd = max(1, seen.any(axis=1).sum() / _INDEPENDENT)
    doubt = np.linalg.inv((damping @ grams).sum(axis=0) / crowd + np.diag(_PRIOR**-2.0))
    shared = doubt @ np.einsum("rpq,rq->p", damping, moments) / crowd
    shared *= np.clip(1 - _EVIDENCE * np.diag(doubt) / (shared**2 + 1e-12), 0, 1) ** 0.5
    unlike = np.maximum(scatter / _EVIDENCE, (_UNLIKE * shared) ** 2) + 1e-9
    departures = np.linalg.solve(grams + np.diag(1 / unlike), (moments - grams @ shared)[..., None])[..., 0]
    uplift = shared + departures
    left = swings - np.einsum("rtp,rp->rt", shares, uplift)
    return uplift, float((weights * left**2).sum())

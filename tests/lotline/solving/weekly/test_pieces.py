import numba
import numpy as np
import pytest

from lotline.solving.weekly import pieces

LAST = 40


@numba.njit
def stepped_values(f, fixed, slope, least, most):
    spare, out = np.empty((3, 200, 3)), np.empty((200, 3))
    pieces.step_up(f, fixed, slope, least, most, float(LAST), spare, out)
    return np.array([pieces.value_at(out, float(x)) for x in range(LAST + 1)])


def random_function(rng):
    starts = [0, *sorted(rng.choice(np.arange(1, LAST + 1), 6, replace=False))]
    rows = [(x, pieces.NEVER, 0) if rng.random() < 0.2 else (x, rng.integers(60), rng.integers(-3, 4)) for x in starts]
    f = np.array([*rows, (LAST + 1, pieces.NEVER, 0), (pieces.END, 0, 0)], dtype=float)
    piece = np.searchsorted(f[:, 0], np.arange(LAST + 1), side="right") - 1
    return f, f[piece, 1] + f[piece, 2] * np.arange(LAST + 1)


def test_a_step_up_is_exact_at_every_whole_number():
    rng = np.random.default_rng(0)
    for _ in range(400):
        f, values = random_function(rng)
        slope, least = float(rng.integers(4)), int(rng.integers(1, 8))
        most = least + int(rng.choice([0, 3, 12, 99]))
        expected = [
            min((values[x - q] + 7 + slope * q for q in range(least, min(most, x) + 1)), default=pieces.NEVER)
            for x in range(LAST + 1)
        ]
        assert stepped_values(f, 7.0, slope, float(least), float(most)) == pytest.approx(expected)

"""Piecewise-linear functions of a whole number, exact at every whole number from 0 up.

A function is an array of rows (start, intercept, slope). A piece holds from its start until the next one's,
and a row that starts at END closes the function. The value NEVER stands for "impossible".
"""

import numpy as np

from lotline.solving.kernels import inline_kernel, inner_kernel
from lotline.solving.weekly.problem import Floats

START, INTERCEPT, SLOPE = 0, 1, 2
END = 1e18
NEVER = 1e30
IMPOSSIBLE = 1e29  # anything above this is NEVER, give or take what was added to it


@inline_kernel
def append(out: Floats, count: int, start: float, intercept: float, slope: float) -> int:
    """Add a piece, unless it carries on the last one. Returns the new count."""
    if intercept > IMPOSSIBLE:
        intercept, slope = NEVER, 0.0
    if count > 0 and out[count - 1, START] == start:
        count -= 1
    if count > 0 and out[count - 1, INTERCEPT] == intercept and out[count - 1, SLOPE] == slope:
        return count
    if count == len(out) - 1:
        raise OverflowError
    out[count, START], out[count, INTERCEPT], out[count, SLOPE] = start, intercept, slope
    return count + 1


@inner_kernel
def line(out: Floats, intercept: float, slope: float, last: float) -> None:
    """A straight line up to `last`, and impossible beyond."""
    count = append(out, 0, 0.0, intercept, slope)
    out[append(out, count, last + 1, NEVER, 0.0), START] = END


@inner_kernel
def constant(out: Floats, value: float, last: float) -> None:
    line(out, value, 0.0, last)


@inline_kernel
def is_never(f: Floats) -> bool:
    return bool(f[1, START] == END and f[0, INTERCEPT] > IMPOSSIBLE)


@inner_kernel
def value_at(f: Floats, x: float) -> float:
    piece = 0
    while f[piece + 1, START] <= x:
        piece += 1
    return f[piece, INTERCEPT] + f[piece, SLOPE] * x


@inner_kernel
def lowest_point(f: Floats, tilt: float, first: float, last: float) -> tuple[float, float]:
    """Where f(x) − tilt·x is lowest from `first` to `last`, and its value there."""
    best_x, best, piece = first, NEVER, 0
    while f[piece, START] <= last:
        begin, end = max(first, f[piece, START]), min(last, f[piece + 1, START] - 1)
        if begin <= end:
            slope = f[piece, SLOPE] - tilt
            x = end if slope < 0 else begin
            if f[piece, INTERCEPT] + slope * x < best:
                best_x, best = x, f[piece, INTERCEPT] + slope * x
        piece += 1
    return best_x, best


@inner_kernel
def copy(f: Floats, out: Floats) -> None:
    for piece in range(len(f)):
        out[piece, START], out[piece, INTERCEPT], out[piece, SLOPE] = f[piece, 0], f[piece, 1], f[piece, 2]
        if f[piece, START] == END:
            return


@inner_kernel
def cut(f: Floats, first: float, last: float, out: Floats) -> None:
    """f from `first` to `last`, and impossible elsewhere."""
    count, piece = append(out, 0, 0.0, NEVER, 0.0), 0
    while f[piece, START] < END and f[piece, START] <= last and first <= last:
        if f[piece + 1, START] > first:
            count = append(out, count, max(first, f[piece, START]), f[piece, INTERCEPT], f[piece, SLOPE])
        piece += 1
    out[append(out, count, last + 1, NEVER, 0.0) if piece and last < END else count, START] = END


@inner_kernel
def add(f: Floats, g: Floats, out: Floats) -> None:
    i = j = count = 0
    x = 0.0
    while x < END:
        count = append(out, count, x, f[i, INTERCEPT] + g[j, INTERCEPT], f[i, SLOPE] + g[j, SLOPE])
        x = END if is_never(g[j:]) else min(f[i + 1, START], g[j + 1, START])
        i, j = i + (f[i + 1, START] == x), j + (g[j + 1, START] == x)
    out[count, START] = END


@inner_kernel
def lower(f: Floats, g: Floats, out: Floats) -> None:
    """min(f, g). Both end in an impossible piece."""
    i = j = count = 0
    x = 0.0
    while x < END:
        following = min(f[i + 1, START], g[j + 1, START])
        gap, drift = f[i, INTERCEPT] - g[j, INTERCEPT], f[i, SLOPE] - g[j, SLOPE]
        f_first, f_last = gap + drift * x <= 0, gap + drift * (following - 1) <= 0
        ours, theirs = (f[i, INTERCEPT], f[i, SLOPE]), (g[j, INTERCEPT], g[j, SLOPE])
        first, second = (ours, theirs) if f_first else (theirs, ours)
        count = append(out, count, x, first[0], first[1])
        if f_first != f_last:
            crossing = min(max(np.floor(-gap / drift) + 1, x + 1), following - 1)
            count = append(out, count, crossing, second[0], second[1])
        x = following
        i, j = i + (f[i + 1, START] == x), j + (g[j + 1, START] == x)
    out[count, START] = END


@inner_kernel
def shift(f: Floats, by: float, cost: float, last: float, out: Floats) -> None:
    """f(x − by) + cost, up to `last`."""
    count, piece = append(out, 0, 0.0, NEVER, 0.0), 0
    while f[piece, START] + by <= last:
        intercept = f[piece, INTERCEPT] - f[piece, SLOPE] * by + cost
        count = append(out, count, f[piece, START] + by, intercept, f[piece, SLOPE])
        piece += 1
    out[append(out, count, last + 1, NEVER, 0.0), START] = END


@inner_kernel
def dips(f: Floats, tilt: float, out: Floats) -> int:
    """The local minima of f(x) − tilt·x, as rows (x, value). Returns their count."""
    count, piece, before = 0, 0, NEVER
    while f[piece + 1, START] < END:
        begin, end, slope = f[piece, START], f[piece + 1, START] - 1, f[piece, SLOPE] - tilt
        x = end if slope < 0 else begin
        value = f[piece, INTERCEPT] + slope * x
        after = f[piece + 1, INTERCEPT] + (f[piece + 1, SLOPE] - tilt) * (end + 1)
        if value < IMPOSSIBLE and (x > begin or value <= before) and (x < end or value <= after):
            out[count, 0], out[count, 1] = x, value
            count += 1
        before = f[piece, INTERCEPT] + slope * end
        piece += 1
    return count


@inner_kernel
def window_floor(
    points: Floats, count: int, least: float, most: float, fixed: float, slope: float, last: float, out: Floats
) -> None:
    """fixed + slope·x + the lowest of the points that lie `least` to `most` below x. Overwrites `points`."""
    pieces = append(out, 0, 0.0, NEVER, 0.0)
    head = tail = entering = 0  # points[head:tail] is a queue of rising values
    while head < tail or entering < count:
        enters = points[entering, 0] + least if entering < count else END
        leaves = points[head, 0] + most + 1 if head < tail else END
        x = min(enters, leaves)
        if x > last:
            break
        if leaves == x:
            head += 1
        if enters == x:
            while head < tail and points[tail - 1, 1] >= points[entering, 1]:
                tail -= 1
            points[tail, 0], points[tail, 1] = points[entering, 0], points[entering, 1]
            tail, entering = tail + 1, entering + 1
        pieces = append(out, pieces, x, fixed + points[head, 1] if head < tail else NEVER, slope)
    out[append(out, pieces, last + 1, NEVER, 0.0), START] = END


@inner_kernel
def step_up(
    f: Floats, fixed: float, slope: float, least: float, most: float, last: float, spare: Floats, out: Floats
) -> None:
    """The lowest f(x − q) + fixed + slope·q over q from `least` to `most`, up to `last`. Uses 3 spare functions.

    The best q is `least`, or `most`, or starts from a local minimum of f(x) − slope·x.
    """
    window_floor(spare[0], dips(f, slope, spare[0]), least, most, fixed, slope, last, spare[1])
    shift(f, least, fixed + slope * least, last, spare[0])
    if most >= last:
        lower(spare[0], spare[1], out)
    else:
        lower(spare[0], spare[1], spare[2])
        shift(f, most, fixed + slope * most, last, spare[0])
        lower(spare[2], spare[0], out)

"""The peaks over all directions of the ground's own motion and its integrals."""

from typing import Any

from obspy_sm.oscillators.compiled.ground import LEAD, TRAIL, largest_magnitude, lay_out
from obspy_sm.oscillators.compiled.jit import helper, kernel, routine
from obspy_sm.oscillators.compiled.lanes import joined, lane, larger, largest, root, spread, total
from obspy_sm.oscillators.compiled.layout import (
    DIRECTIONS,
    TINY,
    TINY_SINGLE,
    WIDTH,
    Record,
    aligned,
    record_type,
)
from obspy_sm.oscillators.compiled.memory import Pointer, address, as_list, as_singles, load, store
from obspy_sm.oscillators.compiled.outline import (
    begin_outline,
    frame_of,
    hand_over,
    mark_fans,
    project,
    turn_directions,
    widen_circle,
)
from obspy_sm.oscillators.compiled.probing import MOST_ROWS, begin_rounds, blocks_are_left, framed
from obspy_sm.utils.types import Array

#: A record's largest magnitude so far, and in that unit the last values of its two integrals.
CARRIED = record_type(size=float, x=2, y=2)


def series_memory(samples: int) -> Array:
    """Return a row for each component, and one for the search."""
    return aligned(3, ((LEAD + samples + TRAIL) // WIDTH + 2) * WIDTH)


@kernel("RotD")
def raise_series_peaks(
    first: Array,
    second: Array,
    spans: Any,
    units: Array,
    memory: Array,
    carried: Any,
    peaks: Array,
    outlines: Any,
) -> None:
    """Raise ``peaks[record, order, direction]``. ``carried`` goes on from window to window."""
    outline, length = outlines[0], memory.shape[1]
    turn_directions(outline, 1.0, 0.0)
    for index in range(len(spans)):
        span = spans[index]
        count, past = span.stop - span.start, carried[span.row]
        xs, ys = address(first, span.start), address(second, span.start)
        size = larger(largest_magnitude(xs, ys, count), past.size)
        shrink, past.size = past.size / size, size
        lay_out(xs, xs, count, 1 / size, 0.0, address(memory, 0))
        lay_out(ys, ys, count, 1 / size, 0.0, address(memory, length))
        xs, ys = address(memory, LEAD), address(memory, length + LEAD)
        for order in range(len(units)):
            if order:
                past.x[order - 1] = _integrate(xs, count, past.x[order - 1] * shrink)
                past.y[order - 1] = _integrate(ys, count, past.y[order - 1] * shrink)
            _search(xs, ys, count, address(memory, 2 * length), outline)
            found = address(peaks, DIRECTIONS * (span.row * len(units) + order))
            hand_over(outline, units[order], size, span.at_rest, found)


@routine
def _integrate(values: Pointer, count: int, first: float) -> float:
    """Replace values by their integral by trapezoids from ``first``, and return its last value."""
    before = first - 0.5 * values[0]
    for at in range(0, count, WIDTH):
        own = load(values, at)
        # With zeros, these two become an instruction that AMD's processors are slow at.
        sums = own + joined(TINY, own, 15)
        sums += joined(TINY, sums, 14)
        sums += joined(0.0, sums, 12)
        sums += joined(0.0, sums, 8)
        store(values, at, sums - 0.5 * own + before)
        before += lane(sums, WIDTH - 1)
    store(values, count, spread(0.0))
    return values[count - 1]


@helper
def _search(xs: Pointer, ys: Pointer, count: int, spare: Pointer, outline: Record) -> None:
    xx = xy = yy = spread(0.0)
    for at in range(0, count, WIDTH):
        x, y = load(xs, at), load(ys, at)
        weight = x * x + y * y
        xx, xy, yy = xx + weight * x * x, xy + weight * x * y, yy + weight * y * y
    if not begin_outline(outline, total(xx), total(xy), total(yy)):
        return
    frame, blocks, farthest = frame_of(outline), (count + WIDTH - 1) // WIDTH, 0.0
    probed, reach, queue = (
        outline.probed,
        as_singles(spare),
        as_list(address(spare, blocks + WIDTH)),
    )
    for block in range(blocks):
        u, v = framed(frame, load(xs, WIDTH * block), load(ys, WIDTH * block))
        reach[block] = largest(u * u + (v * v + TINY_SINGLE))
    store(reach, blocks, spread(0.0))
    for block in range(0, blocks, WIDTH):
        store(reach, block, root(load(reach, block)))
        farthest = larger(largest(load(reach, block)), farthest)
    begin_rounds(probed, farthest, 1.0)
    while blocks_are_left(probed, reach, blocks, outline.clear, queue):
        while probed.taken < probed.queued and probed.rows < MOST_ROWS:
            row, step = probed.rows, WIDTH * queue[probed.taken]
            u, v = framed(frame, load(xs, step), load(ys, step))
            store(probed.u, WIDTH * row, u)
            store(probed.v, WIDTH * row, v)
            probed.slack[row], probed.marked[row], probed.step[row] = 0.0, 0xFFFF, step
            probed.radius[row] = reach[queue[probed.taken]]
            probed.rows, probed.taken = row + 1, probed.taken + 1
        widen_circle(outline)
        if probed.rows == MOST_ROWS:
            _settle(xs, ys, outline)
    _settle(xs, ys, outline)


@routine
def _settle(xs: Pointer, ys: Pointer, outline: Record) -> None:
    for index in range(mark_fans(outline, 0.0)):
        point = outline.points[index]
        step = outline.probed.step[point // WIDTH] + point % WIDTH
        project(outline, xs[step], ys[step], int(outline.fans[index]))

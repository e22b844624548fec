"""Compiled orderings of a graph in CSR form, such that every edge between blocks goes forward."""

import numpy as np

from .machine import Indices, compiled, prefetch

_PASSES = 10


@compiled
def peel(starts: Indices, heads: Indices) -> Indices:
    """Return, in topological order, the vertices that no cycle leads to (Kahn's algorithm)."""
    size = starts.size - 1
    waiting = np.zeros(size, np.int32)
    for head in heads:
        waiting[head] += 1
    queue = np.empty(size + 1, np.int32)
    last = 0
    for vertex in range(size):
        queue[last] = vertex
        last += waiting[vertex] == 0
    first = 0
    while first < last:
        vertex = queue[first]
        first += 1
        if first + 16 < last:
            prefetch(starts, queue[first + 16])
            prefetch(heads, starts[queue[first + 8]])
            prefetch(heads, starts[queue[first + 8] + 1])
        for edge in range(starts[vertex], starts[vertex + 1]):
            head = heads[edge]
            waiting[head] -= 1
            queue[last] = head
            last += waiting[head] == 0
    return queue[:last]


@compiled
def _giant(starts: Indices, heads: Indices, peeled: Indices) -> Indices:
    """Mark with 2 the component of one vertex, and with 1 what else lies downstream of it.

    Passes through the rows in order are far quicker than a search that jumps about, but only a
    tightly knit component is found in few of them. Otherwise nothing is marked.
    """
    size = starts.size - 1
    marks, waiting = np.zeros(size, np.uint8), np.ones(size, np.bool_)
    waiting[peeled] = False
    pivot = np.argmax((starts[1:] - starts[:-1]) * waiting)
    marks[pivot] = waiting[pivot]
    for _ in range(_PASSES):
        growing = False
        for vertex in range(size):
            if marks[vertex] and waiting[vertex]:
                waiting[vertex], growing = False, True
                for edge in range(starts[vertex], starts[vertex + 1]):
                    marks[heads[edge]] = 1
        if not growing:
            break
    if growing or np.count_nonzero(marks) < 0.9 * size:
        return np.zeros(size, np.uint8)
    marks[pivot] = 2
    for _ in range(_PASSES):
        growing = False
        for vertex in range(size):
            if marks[vertex] == 1:
                for edge in range(starts[vertex], starts[vertex + 1]):
                    if marks[heads[edge]] == 2:
                        marks[vertex], growing = 2, True
                        break
        if not growing:
            return marks
    return np.zeros(size, np.uint8)


@compiled
def strong_components(starts: Indices, heads: Indices, peeled: Indices) -> tuple[Indices, Indices]:
    """Return the vertices component by component, and where each component begins and ends.

    This is Tarjan's search without recursion, on what `peel` left. Within a component the order
    is the reverse of that in which the search finished, so most edges go forward there too.
    """
    size = starts.size - 1
    done = np.int32(2**31 - 1)
    order = np.empty(size, np.int32)
    order[: peeled.size] = peeled
    begins = np.zeros(size + 1, np.bool_)
    begins[: peeled.size] = True
    begins[size] = True
    low = np.zeros(size, np.int32)  # 0 until seen; then the earliest open vertex within reach
    low[peeled] = done
    path = np.empty((size - peeled.size + 1, 5), np.int32)  # vertex, number, low, edge, last edge
    finished = np.empty((size - peeled.size + 1, 2), np.int32)  # vertex, number
    seen, waiting, free = 0, 0, size
    marks = _giant(starts, heads, peeled)
    # Components are placed from the end: those below the giant, the giant, and then the rest.
    for turn in range(2 * size):
        if turn == size:
            for vertex in range(size - 1, -1, -1):
                if marks[vertex] == 2:
                    free -= 1
                    order[free], low[vertex] = vertex, done
            begins[free] = True
        root = turn - size if turn >= size else turn
        if low[root] or (turn < size and marks[root] != 1):
            continue
        depth, entering = -1, root
        while entering >= 0 or depth >= 0:
            if entering >= 0:
                depth += 1
                seen += 1
                low[entering] = seen
                path[depth, 0], path[depth, 1], path[depth, 2] = entering, seen, seen
                path[depth, 3], path[depth, 4] = starts[entering], starts[entering + 1]
                for edge in range(starts[entering], starts[entering + 1]):
                    prefetch(low, heads[edge])
                    prefetch(starts, heads[edge])
            entering, least, edge = -1, path[depth, 2], path[depth, 3]
            while edge < path[depth, 4]:
                reach = low[heads[edge]]
                edge += 1
                if reach == 0:
                    entering = heads[edge - 1]
                    break
                least = min(least, reach)
            path[depth, 2], path[depth, 3] = least, edge
            if entering >= 0:
                continue
            number = path[depth, 1]
            finished[waiting, 0], finished[waiting, 1] = path[depth, 0], number
            waiting += 1
            depth -= 1
            if least < number:
                path[depth, 2] = min(path[depth, 2], least)
                continue
            count = 0
            while count < waiting and finished[waiting - 1 - count, 1] >= number:
                count += 1
            free -= count
            begins[free] = True
            for k in range(count):
                order[free + k] = finished[waiting - 1 - k, 0]
                low[order[free + k]] = done
            waiting -= count
    return order, np.flatnonzero(begins)

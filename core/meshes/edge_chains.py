"""Putting loose edges in order."""

from collections import defaultdict

from ..arrays import Indices
from ..errors import PathError


def edge_runs(edges: Indices) -> list[tuple[list[int], bool]]:
    """Each connected run's vertices in order from its lower end, and whether it is closed."""
    neighbours: dict[int, list[int]] = defaultdict(list)
    for a, b in edges.tolist():
        neighbours[a].append(b)
        neighbours[b].append(a)
    for vertex, near in neighbours.items():
        if len(near) > 2:
            raise PathError(
                "The edges branch at vertex {}. In Edit Mode, select one run of edges", vertex
            )
    runs, seen = [], set()
    # Vertices with one neighbour come first, so that an open run is walked from an end.
    for first in sorted(neighbours, key=lambda vertex: (len(neighbours[vertex]), vertex)):
        if first in seen:
            continue
        run, ahead = [], [first]
        while ahead:
            run.append(min(ahead))
            seen.add(run[-1])
            ahead = [vertex for vertex in neighbours[run[-1]] if vertex not in seen]
        runs.append((run, len(neighbours[first]) == 2))
    return sorted(runs, key=lambda run: min(run[0]))

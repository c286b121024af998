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
    if fork := next(([vertex] for vertex, near in neighbours.items() if len(near) > 2), None):
        raise PathError(
            f"The edges branch at vertex {fork[0]}. In Edit Mode, select one run of edges"
        )
    runs, seen = [], set()
    for first in sorted(neighbours, key=lambda vertex: (len(neighbours[vertex]), vertex)):
        run, ahead = [], [first] if first not in seen else []
        while ahead:
            run.append(min(ahead))
            seen.add(run[-1])
            ahead = [vertex for vertex in neighbours[run[-1]] if vertex not in seen]
        if run:
            runs.append((run, len(neighbours[first]) == 2))
    return sorted(runs, key=lambda run: min(run[0]))

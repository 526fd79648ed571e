"""Times the clustering that one would otherwise run. Building the graph is not counted."""
import statistics
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import igraph
import networkit

Pairs = Counter[tuple[str, ...]]


def window_pairs(calls: Path, seconds: int) -> Pairs:
    """How often each pair appears in the last seconds of a generated stream."""
    with calls.open() as lines:
        next(lines)
        rows = [line.rstrip().split(",") for line in lines]
    end = (int(rows[-1][0]) // 3600 + 1) * 3600
    return Counter(tuple(sorted(row[1:3])) for row in rows if int(row[0]) >= end - seconds)


def graph_pairs(edges: Path) -> Pairs:
    with edges.open() as lines:
        return Counter(tuple(line.split()[:2]) for line in lines if line[0] != "#")


def median_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(3))


def leiden_seconds(pairs: Pairs) -> float:
    graph, weights = igraph.Graph.TupleList(pairs), list(pairs.values())
    return median_seconds(lambda: graph.community_leiden("modularity", weights=weights, n_iterations=2))


def parallel_louvain_seconds(pairs: Pairs) -> float:
    numbers = {node: i for i, node in enumerate({node for pair in pairs for node in pair})}
    graph = networkit.Graph(len(numbers), weighted=True)
    for (a, b), weight in pairs.items():
        graph.addEdge(numbers[a], numbers[b], weight)
    return median_seconds(lambda: networkit.community.PLM(graph).run())

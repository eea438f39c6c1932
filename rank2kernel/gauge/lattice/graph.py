"""A graph of directed links, and closed paths on it."""

from collections.abc import Hashable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from rank2kernel.gauge.fusion.sites import MAX_VALENCE
from rank2kernel.runtime.checks import integer, natural, shown

TAIL, HEAD = 0, 1

Leg = tuple[int, int]  # a link, and which of its ends
Step = tuple[int, int]  # a link, and 1 along it or −1 against it


class Graph(NamedTuple):
    names: tuple[Hashable, ...]  # what the user calls each vertex
    ends: list[tuple[int, int]]  # each link's tail and head, by position in `names`
    legs: list[list[Leg]]  # of each vertex: tails and then heads, each in the order of the links


def graph_of(links: Iterable[tuple[Hashable, Hashable]]) -> Graph:
    pairs = _pairs(links, "a link", "(tail, head)")
    try:
        names = list(dict.fromkeys(name for pair in pairs for name in pair))
    except TypeError as error:
        raise TypeError(f"name each vertex by a number, a string or a tuple: {error}") from None
    with suppress(TypeError):  # names of mixed kinds keep the order in which they come
        names = sorted(names)
    position = {name: k for k, name in enumerate(names)}
    ends = [(position[tail], position[head]) for tail, head in pairs]
    legs: list[list[Leg]] = [[] for _ in names]
    for end in (TAIL, HEAD):
        for link, both in enumerate(ends):
            legs[both[end]].append((link, end))
    for name, own in zip(names, legs, strict=True):
        if len(own) > MAX_VALENCE:
            raise ValueError(
                f"{len(own)} links meet at vertex {shown(name)}, and at most {MAX_VALENCE} may"
            )
    return Graph(tuple(names), ends, legs)


def closed_path(graph: Graph, path: Iterable[Step]) -> list[Step]:
    steps = []
    for link, direction in _pairs(path, "a step", "(link, ±1)"):
        if integer(direction, "a step's direction") not in (1, -1):
            raise ValueError(f"a step's direction must be 1 or -1, not {shown(direction)}")
        steps.append((natural(link, "a step's link", most=len(graph.ends) - 1), int(direction)))
    visited = [graph.ends[link][::direction] for link, direction in steps]
    for k, (_, arrival) in enumerate(visited):
        following = (k + 1) % len(steps)
        departure = visited[following][0]
        if arrival != departure:
            raise ValueError(
                f"the path is not closed: step {k} ends at vertex {shown(graph.names[arrival])}, "
                f"but step {following} starts at {shown(graph.names[departure])}"
            )
    return steps


def _pairs(given: Iterable[Any], what: str, form: str) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(f"expected a list of {form} pairs, not {shown(given)}")
    pairs = [each.tolist() if isinstance(each, np.ndarray) else each for each in given]
    for each in pairs:
        if not isinstance(each, tuple | list) or len(each) != 2:
            raise TypeError(f"{what} must be a {form} pair, not {shown(each)}")
    if not pairs:
        raise ValueError(f"the list of {form} pairs is empty; give at least one")
    return pairs

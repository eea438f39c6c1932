"""A graph of directed links, paths on it, and maps of it onto itself."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from rank2kernel.gauge.fusion.sites import MAX_VALENCE
from rank2kernel.runtime.checks import integer, natural, shown

TAIL, HEAD = 0, 1
NO_VERTEX = -1

Link = tuple[Hashable, Hashable]
End = tuple[int, int]  # a link, and TAIL or HEAD
Step = tuple[int, int]  # a link, and 1 along it or −1 against it
Image = tuple[int, int]  # a link, and −1 if a map turns it round, or else 1


class Boundary(Enum):
    """As one end of a link, `OPEN` is no vertex: it has no Gauss law, and no index is counted."""

    OPEN = "open"

    def __repr__(self) -> str:
        return "gauge.OPEN"


OPEN = Boundary.OPEN


class Graph(NamedTuple):
    names: tuple[Hashable, ...]  # what the user calls each vertex
    ends: list[tuple[int, int]]  # each link's tail and head, by position in `names`, or NO_VERTEX
    legs: list[list[End]]  # of each vertex: tails and then heads, each in the order of the links

    @property
    def links(self) -> tuple[Link, ...]:
        return tuple((self.name(tail), self.name(head)) for tail, head in self.ends)

    def name(self, vertex: int) -> Hashable:
        return OPEN if vertex == NO_VERTEX else self.names[vertex]

    def passed(self, step: Step) -> tuple[int, ...]:
        """The vertex that a step leaves, and the one that it reaches."""
        return self.ends[step[0]][:: step[1]]


def graph_of(links: Iterable[Link]) -> Graph:
    pairs = _pairs(links, "a link", "(tail, head)")
    try:
        names = list(dict.fromkeys(name for pair in pairs for name in pair if name is not OPEN))
        strange = [name for name in names if not _equals_itself(name)]
    except TypeError as error:
        raise TypeError(f"name each vertex by a number, a string or a tuple: {error}") from None
    if strange:
        raise ValueError(f"{shown(strange[0])} cannot name a vertex, since NaN equals nothing")
    with suppress(TypeError):  # names of mixed kinds keep the order in which they come
        names = sorted(names)
    position = {name: k for k, name in enumerate(names)} | {OPEN: NO_VERTEX}
    ends = [(position[tail], position[head]) for tail, head in pairs]
    if (NO_VERTEX, NO_VERTEX) in ends:
        link = ends.index((NO_VERTEX, NO_VERTEX))
        raise ValueError(f"link {link} is OPEN at both ends; one must be a vertex")
    legs: list[list[End]] = [[] for _ in names]
    for end in (TAIL, HEAD):
        for link, both in enumerate(ends):
            if both[end] != NO_VERTEX:
                legs[both[end]].append((link, end))
    for name, own in zip(names, legs, strict=True):
        if len(own) > MAX_VALENCE:
            raise ValueError(
                f"{len(own)} links meet at vertex {shown(name)}, and at most {MAX_VALENCE} may"
            )
    return Graph(tuple(names), ends, legs)


def _equals_itself(name: Any) -> bool:
    if isinstance(name, tuple | frozenset):
        return all(map(_equals_itself, name))
    return bool(name == name)


def components(graph: Graph, links: Iterable[int]) -> dict[int, int]:
    """Each vertex, and NO_VERTEX, with one that stands for all that these links join it to."""
    parents = {k: k for k in (NO_VERTEX, *range(len(graph.names)))}

    def root(vertex: int) -> int:
        while parents[vertex] != vertex:
            parents[vertex] = vertex = parents[parents[vertex]]
        return vertex

    for link in links:
        tail, head = map(root, graph.ends[link])
        parents[tail] = head
    return {vertex: root(vertex) for vertex in parents}


def checked_vertex(graph: Graph, name: Hashable) -> int:
    """Its position in `names`."""
    if isinstance(name, Hashable) and name in graph.names:
        return graph.names.index(name)
    raise ValueError(f"{shown(name)} is no vertex of a link; the first is {shown(graph.names[0])}")


def checked_path(graph: Graph, path: Iterable[Step], *, closed: bool) -> list[Step]:
    """Steps of which each starts where the one before it ends. If `closed`, so does the first."""
    steps = _steps(graph, path, "a step")
    for k, step in enumerate(steps):
        if NO_VERTEX in graph.passed(step):
            raise ValueError(f"step {k} is along link {step[0]}, which has an OPEN end")
    for k, step in enumerate(steps if closed else steps[:-1]):
        following = (k + 1) % len(steps)
        arrival, departure = graph.passed(step)[1], graph.passed(steps[following])[0]
        if arrival != departure:
            raise ValueError(
                f"the path is {'not closed' if closed else 'broken'}: "
                f"step {k} ends at vertex {shown(graph.names[arrival])}, "
                f"but step {following} starts at {shown(graph.names[departure])}"
            )
    return steps


def checked_map(graph: Graph, images: Any) -> tuple[list[Image], list[int]]:
    """The image of each link and of each vertex, for a map of the graph onto itself."""
    count = len(graph.ends)
    if isinstance(images, Mapping):
        if missing := [link for link in range(count) if link not in images]:
            raise ValueError(f"link {missing[0]} has no image; give one for each of {count} links")
        images = [images[link] for link in range(count)] + [*images.values()][count:]
    steps = _steps(graph, images, "an image")
    if len(steps) != count:
        raise ValueError(f"there are {len(steps)} images; give one for each of {count} links")
    sources: dict[int, int] = {}
    targets = {NO_VERTEX: NO_VERTEX}
    for link, step in enumerate(steps):
        if sources.setdefault(step[0], link) != link:
            raise ValueError(
                f"this is no symmetry: links {sources[step[0]]} and {link} both go to {step[0]}"
            )
        for vertex, image in zip(graph.ends[link], graph.passed(step), strict=True):
            name, new = shown(graph.name(vertex)), shown(graph.name(image))
            if (vertex == NO_VERTEX) != (image == NO_VERTEX):
                raise ValueError(f"this is no symmetry: link {link} takes {name} to {new}")
            if targets.setdefault(vertex, image) != image:
                raise ValueError(
                    f"this is no symmetry: link {link} takes vertex {name} to {new}, "
                    f"but another end takes it to {shown(graph.name(targets[vertex]))}"
                )
    # Every end of a link is an image, so every vertex is one, and no two go to the same.
    return steps, [targets[vertex] for vertex in range(len(graph.names))]


def _steps(graph: Graph, given: Iterable[Step], what: str) -> list[Step]:
    steps = []
    for link, direction in _pairs(given, what, "(link, ±1)"):
        if integer(direction, f"{what}'s direction") not in (1, -1):
            raise ValueError(f"{what}'s direction must be 1 or -1, not {shown(direction)}")
        steps.append((natural(link, f"{what}'s link", most=len(graph.ends) - 1), int(direction)))
    return steps


def _pairs(given: Iterable[Any], what: str, form: str) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        hint = (
            "; give its .links, or one of its .plaquettes" if hasattr(given, "plaquettes") else ""
        )
        raise TypeError(f"expected a list of {form} pairs, not {shown(given)}{hint}")
    pairs = [each.tolist() if isinstance(each, np.ndarray) else each for each in given]
    for each in pairs:
        if not isinstance(each, tuple | list) or len(each) != 2:
            raise TypeError(f"{what} must be a {form} pair, not {shown(each)}")
    if not pairs:
        raise ValueError(f"the list of {form} pairs is empty; give at least one")
    return pairs

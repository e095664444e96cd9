"""Topological sorting of participants by their data dependencies."""

from collections.abc import Collection, Mapping

Dependencies = Mapping[str, Collection[str]]  # for each participant, its producers


def sort_topologically(producers: Dependencies) -> list[str]:
    """Return the labels in stable dependency order. A cycle starts at its first listed member.

    Args:
        producers: For each label, the labels whose outputs it reads.
    """
    upstream = {label: find_upstream(label, producers) for label in producers}
    pending, order = list(producers), []
    while pending:
        # Candidates depend only on their own cycle. Prefer one without unsorted producers.
        heads = [a for a in pending if all(a in upstream[b] for b in upstream[a] & set(pending))]
        ready = (a for a in heads if not set(producers[a]) & set(pending) - {a})
        order.append(next(ready, heads[0]))
        pending.remove(order[-1])
    return order


def find_upstream(label: str, producers: Dependencies) -> set[str]:
    """Return the transitive dependencies of `label`, including itself if it is in a cycle.

    Args:
        label: The participant.
        producers: For each label, the labels whose outputs it reads.
    """
    visited: set[str] = set()
    frontier = {label}
    while frontier := {source for node in frontier for source in producers.get(node, ())} - visited:
        visited |= frontier
    return visited

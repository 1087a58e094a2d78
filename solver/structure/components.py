"""Parts of a problem that no constraint joins."""

from solver.engine.core import Engine


def components(engine: Engine) -> list[list[int]]:
    """The unfixed variables, grouped by connection, the smallest group first."""
    leaders = list(range(engine.variable_count))
    is_unfixed = [engine.size(x) > 1 for x in leaders]

    def leader_of(x: int) -> int:
        while leaders[x] != x:
            leaders[x] = leaders[leaders[x]]
            x = leaders[x]
        return x

    joins_left = sum(is_unfixed) - 1
    for scope in engine.scopes:
        if joins_left <= 0:
            break
        engine.budget.check()
        found = {leader_of(x) for x in scope if is_unfixed[x]}
        if len(found) > 1:
            joins_left -= len(found) - 1
            first = min(found)
            for leader in found:
                leaders[leader] = first
    groups: dict[int, list[int]] = {}
    for x, unfixed in enumerate(is_unfixed):
        if unfixed:
            groups.setdefault(leader_of(x), []).append(x)
    return sorted(groups.values(), key=len)

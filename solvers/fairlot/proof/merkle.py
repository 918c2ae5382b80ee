"""A Merkle tree in the shape of RFC 6962: nodes pair off from the left, and an odd one moves up as it is."""

from binascii import hexlify
from collections.abc import Iterator, Sequence
from hashlib import sha256
from itertools import zip_longest

LEAF, _NODE = b"\x00", b"\x01"
"""What is hashed starts with one of these, so that no node can pass for a leaf."""


class Tree:
    def __init__(self, leaves: list[bytes]) -> None:
        self.levels = [leaves]
        while len(level := self.levels[-1]) > 1:
            pairs = zip(level[::2], level[1::2], strict=False)
            above = [sha256(_NODE + left + right).digest() for left, right in pairs]
            self.levels.append(above + level[2 * len(above) :])

    @property
    def top(self) -> str:
        return self.levels[-1][0].hex()

    def path(self, index: int) -> list[str]:
        """Return the siblings of a leaf and of its ancestors, from the bottom up."""
        siblings = ((level, (index >> height) ^ 1) for height, level in enumerate(self.levels))
        return [level[at].hex() for level, at in siblings if at < len(level)]

    def paths(self) -> Iterator[bytes]:
        """Yield every leaf's path as the members of a JSON list. Neighbours share the work of writing it."""
        above: Iterator[bytes] = iter((b"",))
        for level in reversed(self.levels[:-1]):
            above = _one_level_down(level, above)
        return above


def _one_level_down(level: list[bytes], above: Iterator[bytes]) -> Iterator[bytes]:
    nodes = map(hexlify, level)
    for left, right, rest in zip_longest(nodes, nodes, above):
        if right is None:
            yield rest
        else:
            yield b'"%b",%b' % (right, rest) if rest else b'"%b"' % right
            yield b'"%b",%b' % (left, rest) if rest else b'"%b"' % left


def top_from(leaf: bytes, index: int, leaves: int, path: Sequence[bytes]) -> str | None:
    """Return the top that a path leads to, or None if it does not fit this place in a tree of this size."""
    node, used, width = leaf, 0, leaves
    if index >= leaves:
        return None
    while width > 1:
        if index ^ 1 < width:
            if used == len(path):
                return None
            node = sha256(_NODE + (path[used] + node if index % 2 else node + path[used])).digest()
            used += 1
        index, width = index // 2, (width + 1) // 2
    return node.hex() if used == len(path) else None

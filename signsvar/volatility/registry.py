"""The models of volatility by their names in stored results."""

from signsvar._typing import Tree
from signsvar.volatility.base import FittedVolatility

KINDS: dict[str, type[FittedVolatility]] = {}


def from_tree(tree: Tree) -> FittedVolatility:
    """Rebuild what `to_tree` described."""
    return KINDS[tree["kind"]](**{name: x for name, x in tree.items() if name != "kind"})

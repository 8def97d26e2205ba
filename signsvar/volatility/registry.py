"""The models of volatility by their names in stored results."""

from signsvar._typing import Tree
from signsvar.volatility.base import FittedVolatility
from signsvar.volatility.fixed import FixedScales
from signsvar.volatility.own_scales import OwnScales
from signsvar.volatility.pandemic import PandemicScales
from signsvar.volatility.stochastic import OwnPaths, StochasticScales

KINDS: dict[str, type[FittedVolatility]] = {
    model.kind: model
    for model in (FixedScales, PandemicScales, StochasticScales, OwnScales, OwnPaths)
}


def from_tree(tree: Tree) -> FittedVolatility:
    """Rebuild what `to_tree` described."""
    return KINDS[tree["kind"]](**{name: x for name, x in tree.items() if name != "kind"})

"""Colours and text, set on each artist so that matplotlib's settings are never changed."""

import re
from typing import Any

#: Distinct with the common kinds of colour blindness: seven of Okabe and Ito's, then Paul Tol's.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#F0E442"),
    *("#332288", "#882255", "#999933", "#44AA99", "#FFAABB", "#663333", "#BBCC33"),
)
DASHES = ("solid", "dashed", "dashdot", "dotted")
GREYS = "#BBBBBB", "#777777"
LABEL_SIZE, TICK_SIZE = 9, 8

#: Keeps names as text: a ``$`` starts no formula, and TeX never sees a ``&`` or ``_``.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


def colour(number: int) -> Any:
    """Return a colour of the palette, lighter with each round through it."""
    from matplotlib.colors import to_rgb

    rounds, place = divmod(number, len(COLOURS))
    return tuple(1 - (1 - value) * 0.55**rounds for value in to_rgb(COLOURS[place]))


def fold(text: str, inches: float) -> str:
    """Break a label into lines no longer than `inches`, after spaces and underscores if it can."""
    width = max(6, int(inches * 72 / (0.58 * LABEL_SIZE)))
    lines = [""]
    for word in re.findall(rf"[^ _]{{1,{width}}}[ _]?|[ _]", text):
        if lines[-1] and len(lines[-1] + word.rstrip()) > width:
            lines.append("")
        lines[-1] += word
    return "\n".join(line.rstrip() for line in lines)

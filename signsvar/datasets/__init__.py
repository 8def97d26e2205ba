"""Data of published applications, each with its identifying restrictions.

Every module has ``load_pandas()``, ``restrictions()`` and the constants with which statsmodels
describes a dataset: ``TITLE``, ``DESCRSHORT``, ``DESCRLONG``, ``SOURCE``, ``COPYRIGHT`` and
``NOTE``. The data keep their own terms, which are not those of the code.
"""

from signsvar.datasets import kilian_murphy, large_us, uhlig

__all__ = ["kilian_murphy", "large_us", "uhlig"]

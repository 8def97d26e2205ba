"""Data of published applications with their identifying restrictions, and FRED's databases.

Every module has ``load_pandas()`` and the constants with which statsmodels describes a dataset:
``TITLE``, ``DESCRSHORT``, ``DESCRLONG``, ``SOURCE``, ``COPYRIGHT`` and ``NOTE``. All but
``fred_md`` and ``fred_qd`` have ``restrictions()``. The data keep their own terms, which are not
those of the code.
"""

from signsvar.datasets import fred_md, fred_qd, gali, kilian_murphy, large_us, tax, uhlig

__all__ = ["fred_md", "fred_qd", "gali", "kilian_murphy", "large_us", "tax", "uhlig"]

"""What the user writes to identify shocks, and its translation into constraints."""

from signsvar.restrictions.restrictions import Restrictions

__all__ = ["Restrictions"]

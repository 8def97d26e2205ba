"""The responses that the restrictions admit, whatever the prior on rotations."""

from signsvar.studies.identified_set.output import IdentifiedSet

__all__ = ["IdentifiedSet"]

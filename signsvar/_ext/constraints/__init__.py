"""The restrictions, as margins of a chain's state."""

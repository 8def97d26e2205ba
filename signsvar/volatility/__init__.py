"""Models of a scale that is common to all errors at a date."""

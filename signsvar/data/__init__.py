"""The user's data: frames, dates and calendars, exogenous variables, and the design."""

"""Running chains side by side, in instalments, and against the clock."""

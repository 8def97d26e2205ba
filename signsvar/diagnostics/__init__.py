"""Whether the draws of a fit describe its posterior."""

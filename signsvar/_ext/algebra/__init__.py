"""Linear algebra, memory and random variates."""

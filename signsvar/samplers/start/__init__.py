"""Finding draws that satisfy the restrictions, from which chains start."""

"""Results in files, and in other libraries' containers."""

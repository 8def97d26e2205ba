"""Running a sampler on a model, and running it again behind stored results."""

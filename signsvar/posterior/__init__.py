"""What is sampled: a posterior, the restrictions that truncate it, and its latent quantities."""

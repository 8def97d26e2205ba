"""The moves of a Markov chain, how often it takes each, and which of its points it stores."""

"""Building a Markov chain, and solving it with a checked residual."""

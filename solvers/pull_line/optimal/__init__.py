"""The best possible policy, as a Markov decision process."""

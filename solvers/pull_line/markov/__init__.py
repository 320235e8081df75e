"""The Markov chain of a line under a policy's rules: its size, its states and its long run."""

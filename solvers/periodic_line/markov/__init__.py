"""The Markov chain on the stocks: its moves, and the states that are worth having."""

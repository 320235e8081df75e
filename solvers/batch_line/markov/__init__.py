"""The laws of the queues, by generating functions for backorders and by Markov chains for lost sales."""

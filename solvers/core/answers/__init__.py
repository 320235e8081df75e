"""What a method gives back: metrics, results, warnings and drawings, and the words for them."""

"""What can be wrong with a factory scenario as a whole, with a function for each mistake."""

"""A model's methods, and evaluating one scenario by one of them."""

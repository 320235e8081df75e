"""The ways to evaluate a policy, and what they all add to their figures."""

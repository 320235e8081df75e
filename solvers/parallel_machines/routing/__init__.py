"""The two rules that need solving before they can be followed: the best fixed shares, and the optimal routing."""

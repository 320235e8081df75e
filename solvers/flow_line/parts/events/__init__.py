"""The event engine, for every line of parts that the departure-time recursion cannot follow."""

"""The shortfall recursion and its derivatives, on which both the simulation and the searches stand."""

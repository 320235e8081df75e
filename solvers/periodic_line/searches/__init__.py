"""The choice of a policy's levels."""

"""The choice of base stocks, capacity slots and priorities, by descent along fixed demand paths."""

"""The choice of which machines carry each product's tools."""

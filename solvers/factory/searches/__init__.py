"""What `optimize` can choose in a factory. The core's searches do the choosing."""

"""From a study's axes to its points and jobs."""

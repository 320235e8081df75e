"""The Build page: checking a draft, answering it quickly, and the sections that show both."""

"""What several pages share: widgets, runs and drafts."""

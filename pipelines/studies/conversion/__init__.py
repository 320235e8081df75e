"""Rewrite a study of another model as a `factory`, and name whatever does not carry over."""

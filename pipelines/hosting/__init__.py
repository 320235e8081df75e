"""Where Linewright's own processes run: their addresses, their lifetime and the editor's password."""

"""Work out what a log is and which column plays which role, from its headers and what it holds together."""

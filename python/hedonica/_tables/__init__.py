"""One way in for tables, whether they are files or frames."""

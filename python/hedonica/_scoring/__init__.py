"""What every model shares: its file, scoring and batch runs."""

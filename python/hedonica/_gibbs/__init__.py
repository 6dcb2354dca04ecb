"""Missing, censored and mismeasured data, after Knight, Sirmans, Gelfand and Ghosh."""

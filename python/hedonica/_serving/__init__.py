"""`hedonica serve`: values on demand, and a map for reviewing a roll."""

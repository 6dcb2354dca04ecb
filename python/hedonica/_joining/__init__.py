"""Makes one table of an office's sales, parcels and building cards."""

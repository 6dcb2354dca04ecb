"""Monotone price functions, after Kondo."""

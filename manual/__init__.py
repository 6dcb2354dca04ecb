"""Writes the parts of the manual that come from the product. Run `python -m manual`."""

from pathlib import Path

ROOT = Path(__file__).parents[1]

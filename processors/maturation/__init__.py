"""The newborn features that have no home elsewhere, their gate and their norms."""

"""Spectra, band powers, and tests of whether a spectrum has changed."""

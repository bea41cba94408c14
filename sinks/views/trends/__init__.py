"""Readings over time, and the axes that they are drawn on."""

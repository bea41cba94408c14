"""Recurrence quantification analysis. The manual's RQA page defines each measure."""

from processors.rqa.measures import SlidingRqa, quantify

__all__ = ["SlidingRqa", "quantify"]

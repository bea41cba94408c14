"""Recurrence quantification analysis. The manual's RQA page defines each measure."""

from processors.rqa.measures import Measures, SlidingRqa, quantify
from processors.rqa.plot import recurrence_plot

__all__ = ["Measures", "SlidingRqa", "quantify", "recurrence_plot"]

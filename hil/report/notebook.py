"""What results call to show themselves. This module is their `Viewer`."""

from hil.report.publish import html_of, plot
from hil.report.views import dataframe_of

__all__ = ["dataframe_of", "html_of", "plot"]

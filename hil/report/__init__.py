"""Figures and HTML pages. Only `publish` may be imported early: matplotlib is slow to load."""

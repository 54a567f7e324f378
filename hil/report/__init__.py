"""Figures and HTML pages. Import these late: matplotlib is slow to load."""

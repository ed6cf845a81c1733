"""Workbooks, read as the text that their cells show."""

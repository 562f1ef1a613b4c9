"""Findings as tables, and those as text, HTML, LaTeX and Markdown."""

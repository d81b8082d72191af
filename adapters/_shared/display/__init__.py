"""Summaries, bars and the page of a report."""

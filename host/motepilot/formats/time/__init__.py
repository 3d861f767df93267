"""Dates, times and zones, from the text of a cell to milliseconds since 1970, UTC."""

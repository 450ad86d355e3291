"""Plans as spreadsheets, JSON and a page."""

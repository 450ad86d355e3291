"""What a person sees of a result: terminal text, tables, the chart and the page."""

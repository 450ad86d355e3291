"""The colours of the chart, the page and the workbook, which differ in lightness as well as hue."""

PROCESSING = "#2a6fb0"
SETUP = "#f0a830"
LATE = "#c62f3e"
WINDOW = "#d7e6f4"
GRACE = "#fbe0dd"
REJECTED = "#9aa4af"
CLOSED = "#eef0f2"
# The past lies under a veil, through which its bars still show.
PAST, PAST_OPACITY = "#c9ced4", 0.6
INK = "#1d2b3a"
MUTED = "#5f6c7a"
RULE = "#dde2e7"

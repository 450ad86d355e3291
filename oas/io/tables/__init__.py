"""From bytes to cells: text files and workbooks, and the numbers and dates in them."""

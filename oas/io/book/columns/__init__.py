"""What the tables of a book share: fields, headers, rows, and cells as checked values."""

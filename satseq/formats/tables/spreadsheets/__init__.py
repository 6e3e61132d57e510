"""The readers of xlsx, xls and ods. Each gives its sheets as grids."""

"""One reader turns any CSV or workbook into cells, numbers and dates."""

"""Turn any CSV file or workbook into cells, numbers and dates, for publishers and users alike."""

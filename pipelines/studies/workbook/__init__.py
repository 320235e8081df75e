"""A factory as the sheets of one workbook, as an ERP system exports them."""

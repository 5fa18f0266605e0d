"""Any kind of table as named columns that can be tallied, and columns as a dataframe."""

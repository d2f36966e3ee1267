"""Which rows are analysed: eligibility, unusable rows, and one patient in several rows."""

"""The report, the manuscript and the card. The first two are `sections` in two orders, set as HTML and as Word."""

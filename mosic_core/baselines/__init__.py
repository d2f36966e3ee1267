"""The methods that a researcher would otherwise use, behind one interface."""

import logging

# Importing causalml otherwise logs an error about an optional citation tool.
logging.getLogger("duecredit").setLevel(logging.CRITICAL)

"""The Evidence page, and the parts that only it uses."""

"""Read one column: decide what it holds, and keep account of what was changed."""

"""The limit language, its linear form, and whether limits can hold together."""

"""What the cells mean: numbers, categories and missing values."""

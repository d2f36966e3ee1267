"""What is refused or doubted before any model is fitted."""

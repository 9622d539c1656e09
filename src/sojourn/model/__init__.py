"""The model language: expressions, model definitions and the library."""

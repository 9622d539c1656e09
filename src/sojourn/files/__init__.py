"""Reading and writing files: text in any encoding, YAML with line numbers, atomic output."""

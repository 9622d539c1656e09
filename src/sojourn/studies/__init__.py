"""The results of four papers, recomputed through the public API."""

"""The live explorer: a local page with sliders."""

"""The same models written for other tools. Nothing here uses Sojourn."""

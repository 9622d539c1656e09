"""Comparing policies, and finding the best."""

"""Scenarios: a model, its patches, their numbers and the equations that follow."""

"""Fitting a scenario to reported cases."""

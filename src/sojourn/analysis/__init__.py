"""Reproduction numbers, simulations and sweeps."""

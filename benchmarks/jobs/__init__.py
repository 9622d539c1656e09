"""One module for each job, with a `main` that run.py calls."""

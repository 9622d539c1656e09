"""Code generation, the kernel cache and the solvers."""

"""Source that Numba compiles. It is imported only when the cache has no kernel to offer."""

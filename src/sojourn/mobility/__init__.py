"""The residence matrix and the ways to build one."""

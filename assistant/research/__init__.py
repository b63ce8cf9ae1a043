"""Runs solvers on problem files and compares the results."""

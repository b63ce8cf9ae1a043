"""Running solvers on problem files, and comparing the results."""

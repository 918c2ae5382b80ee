"""Allocations as one integer program, for constraints that do not nest, and the lottery over its optima."""

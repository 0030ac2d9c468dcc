"""Differential equations and their Taylor maps. The public names are exported by `pyramids` itself."""

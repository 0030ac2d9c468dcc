"""The algebra of truncated power series. Its public names are exported by `pyramids` itself."""

"""A result as an SVG picture: a map of the sites, or a row for each."""

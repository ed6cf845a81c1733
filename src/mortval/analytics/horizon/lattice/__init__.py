"""Values along the horizon paths, read off a one-factor lattice."""

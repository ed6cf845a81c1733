"""Values along the horizon paths, by nested simulation and regression."""

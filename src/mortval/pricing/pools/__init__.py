"""From a pool to its loans, its securities' prices, and the warnings about both."""

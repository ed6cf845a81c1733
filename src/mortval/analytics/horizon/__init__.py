"""Valuing positions month by month along simulated paths, for `var` and a rebalanced hedge."""

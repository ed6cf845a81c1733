"""Hedge instruments: struck in a market, valued in any scenario, and held in a book."""

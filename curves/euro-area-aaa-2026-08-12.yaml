# Source: European Central Bank, euro area yield curves, spot rates of AAA-rated governments.
# Chosen tenors, rounded to four decimals.
name: Euro area AAA government curve (ECB)
date: 2026-08-12
currency: EUR
type: zero
compounding: continuous
points:
  3m: 2.3822%
  6m: 2.4834%
  1y: 2.6068%
  2y: 2.7005%
  3y: 2.7370%
  5y: 2.8281%
  7y: 2.9596%
  10y: 3.1654%
  15y: 3.4277%
  20y: 3.5728%

# Source: Bank of England, UK yield curve data (Bloomberg Finance L.P. and Bank calculations).
# Chosen tenors, rounded to four decimals.
name: UK nominal spot curve (Bank of England)
date: 1998-12-31
currency: GBP
type: zero
compounding: continuous
points:
  1m: 5.7628%
  2m: 5.6567%
  3m: 5.5530%
  6m: 5.3313%
  9m: 5.2048%
  1y: 5.1120%
  18m: 4.9575%
  2y: 4.8193%
  3y: 4.6002%
  4y: 4.4569%
  5y: 4.3719%
  7y: 4.3089%
  10y: 4.3204%
  15y: 4.3982%
  20y: 4.3800%
  25y: 4.2448%

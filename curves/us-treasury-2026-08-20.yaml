# Source: Board of Governors of the Federal Reserve System, H.15 constant maturities, through FRED.
name: US Treasury par yields (FRED)
date: 2026-08-20
currency: USD
type: par
frequency: semiannual
points:
  1m: 3.80%
  3m: 3.87%
  6m: 3.94%
  1y: 3.99%
  2y: 4.19%
  3y: 4.26%
  5y: 4.39%
  7y: 4.53%
  10y: 4.69%
  20y: 5.20%
  30y: 5.23%

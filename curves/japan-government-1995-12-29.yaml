# Source: Ministry of Finance, Japan, JGB interest rates. Constant-maturity yields, read as par.
name: Japanese government bond yields
date: 1995-12-29
currency: JPY
type: par
frequency: semiannual
points:
  1y: 0.297%
  2y: 0.739%
  3y: 1.092%
  4y: 1.612%
  5y: 2.038%
  6y: 2.436%
  7y: 2.795%
  8y: 2.985%
  9y: 3.096%
  10y: 3.165%
  15y: 3.571%
  20y: 3.725%

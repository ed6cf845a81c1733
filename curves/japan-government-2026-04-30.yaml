# Source: Ministry of Finance, Japan, JGB interest rates. Constant-maturity yields, read as par.
name: Japanese government bond yields
date: 2026-04-30
currency: JPY
type: par
frequency: semiannual
points:
  1y: 1.094%
  2y: 1.402%
  3y: 1.556%
  4y: 1.753%
  5y: 1.903%
  6y: 2.030%
  7y: 2.153%
  8y: 2.283%
  9y: 2.396%
  10y: 2.520%
  15y: 3.078%
  20y: 3.402%
  25y: 3.686%
  30y: 3.721%
  40y: 3.743%

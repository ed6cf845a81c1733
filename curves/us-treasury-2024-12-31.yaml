# Source: US Department of the Treasury, Daily Treasury Par Yield Curve Rates.
# --curve also reads the Treasury's CSV just as it downloads.
name: US Treasury par yields
date: 2024-12-31
currency: USD
type: par
frequency: semiannual
points:
  1m: 4.40%
  2m: 4.39%
  3m: 4.37%
  4m: 4.32%
  6m: 4.24%
  1y: 4.16%
  2y: 4.25%
  3y: 4.27%
  5y: 4.38%
  7y: 4.48%
  10y: 4.58%
  20y: 4.86%
  30y: 4.78%

# A made-up US multifamily loan: yield maintenance against Treasuries, and at least 1%.
name: US ten-year multifamily
currency: USD
loan:
  principal: 5000000
  start: 2023-11-01
  term: 10y
  rate: 6.4%
  repayment: {type: balloon, amortisation: 30y}
  redemption_fee: {type: yield-maintenance, minimum: 1%, until: 114m}
  tie_in: 117m
market:
  curve:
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
  spread: 130bp
model: {type: hull-white, mean_reversion: 0.05, volatility: 1%}

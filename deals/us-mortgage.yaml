# A US 30-year loan whose borrower moves and refinances as Freddie Mac's do.
# The curve is the Treasury's; the loan and the other numbers are made up.
name: US mortgage
currency: USD
valuation_date: 2024-12-31
loan:
  principal: 400000
  rate: 6.625%
  term: 30y
  start: 2024-11-15
  day_count: 30/360
prepayment:
  type: s-curve
  refinance: {current: 6.85%}   # today's mortgage rate
market:
  curve: ../curves/us-treasury-2024-12-31.yaml
  oas: 150bp                    # for servicing, credit and capital
model: {type: hull-white, mean_reversion: 0.03, volatility: 1%}

# A made-up US multifamily loan. Yield maintenance uses a yearly factor, and is at least 1% of the
# original loan.
name: US multifamily loan
currency: USD
valuation_date: 2026-06-30
loan:
  principal: 8000000
  start: 2023-09-30
  term: 10y
  rate: 6.2%
  day_count: actual/360
  repayment: {type: balloon, amortisation: 30y}
  redemption_fee:
    type: greater
    applies_until: 2033-03-30
    rules:
      - {type: yield-maintenance, compounding: annual, until: 2033-03-30}
      - {type: percent, rate: 1%, of: original}
market:
  curve: {type: flat, rate: 4.2%}
  spread: 140bp
model: {type: hull-white, mean_reversion: 0.03, volatility: 1%}

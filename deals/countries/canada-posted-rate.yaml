# A made-up Canadian bank's ten-year term. It compares with today's posted rate less the discount
# first given; after five years, only three months' interest is due.
name: Canadian posted-rate differential
currency: CAD
jurisdiction: canada
loan:
  principal: 400000
  term: 25y
  age: 3y
  rate: 4.6%
  compounding: semiannual
  fixed_for: 10y
  redemption_fee:
    type: combined
    allowance: 15%
    allowance_used: 10000
    rules:
      - type: interest-differential
        comparison_rate: 6.1%
        original_discount: 2%
        applies_until: 5y
      - {type: months-interest, months: 3, applies_after: 5y}
market:
  curve: ../../curves/canada-eiopa-2024-12-31.yaml
  spread: 130bp
model: {type: hull-white, mean_reversion: 0.03, volatility: 0.8%}

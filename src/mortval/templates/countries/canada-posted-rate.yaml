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
  curve:
    # Source: EIOPA, risk-free interest rate term structures, with no volatility adjustment. Chosen
    # tenors. EIOPA's own formula extends the rates beyond 30 years.
    name: CAD risk-free rates (EIOPA)
    date: 2024-12-31
    currency: CAD
    type: zero
    compounding: annual
    points:
      1y: 2.881%
      2y: 2.756%
      3y: 2.719%
      4y: 2.708%
      5y: 2.733%
      6y: 2.778%
      7y: 2.834%
      8y: 2.895%
      9y: 2.951%
      10y: 2.996%
      12y: 3.049%
      15y: 3.074%
      20y: 3.065%
      25y: 3.047%
      30y: 3.041%
  spread: 130bp
model: {type: hull-white, mean_reversion: 0.03, volatility: 0.8%}

# A made-up Canadian five-year term on EIOPA's curve: the greater of three months' interest and
# the interest differential.
name: Canadian five-year term
currency: CAD
jurisdiction: canada
loan:
  principal: 480000
  term: 25y
  age: 2y
  rate: 5.6%
  compounding: semiannual
  fixed_for: 5y
  redemption_fee: {type: interest-differential, allowance: 15%}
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
  spread: 140bp
model: {type: hull-white, mean_reversion: 0.05, volatility: 0.9%}

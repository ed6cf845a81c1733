# A made-up Dutch ten-year fix: the present value of the interest lost, after 10% free.
name: Dutch ten-year fix
currency: EUR
jurisdiction: netherlands
loan:
  principal: 350000
  start: 2023-10-01
  term: 30y
  rate: 4.6%
  fixed_for: 10y
  redemption_fee: {type: present-value, allowance: 10%}
market:
  curve:
    # Source: EIOPA, risk-free interest rate term structures, with no volatility adjustment. Chosen
    # tenors. EIOPA's own formula extends the rates beyond 20 years.
    name: EUR risk-free rates (EIOPA)
    date: 2024-12-31
    currency: EUR
    type: zero
    compounding: annual
    points:
      1y: 2.236%
      2y: 2.093%
      3y: 2.093%
      4y: 2.120%
      5y: 2.142%
      6y: 2.170%
      7y: 2.198%
      8y: 2.222%
      9y: 2.243%
      10y: 2.267%
      12y: 2.308%
      15y: 2.332%
      20y: 2.259%
      25y: 2.296%
      30y: 2.385%
      40y: 2.563%
      50y: 2.698%
  spread: 90bp
model: {type: hull-white, mean_reversion: 0.03, volatility: 0.75%}

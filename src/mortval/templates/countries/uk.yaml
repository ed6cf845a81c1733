# A made-up UK five-year fix in its second year, with a cashback, on the Bank of England's curve.
name: UK five-year fix
currency: GBP
loan:
  principal: 240000
  start: 2024-09-02
  term: 30y
  rate: 4.89%
  fixed_until: 2029-10-31
  reverts_to: {margin: 2%}
  cashback: 500
  redemption_fee:
    type: percent
    allowance: 10%
    allowance_on: current
    steps:
      - {until: 2025-10-31, rate: 5%}
      - {until: 2026-10-31, rate: 4%}
      - {until: 2027-10-31, rate: 3%}
      - {until: 2028-10-31, rate: 2%}
      - {until: 2029-10-31, rate: 1%}
market:
  curve:
    # Source: Bank of England, UK yield curve data (Bloomberg Finance L.P., Tradeweb and Bank
    # calculations). Chosen tenors, rounded to four decimals.
    name: UK nominal spot curve (Bank of England)
    date: 2026-05-08
    currency: GBP
    type: zero
    compounding: continuous
    points:
      6m: 3.9380%
      9m: 4.1334%
      1y: 4.2164%
      18m: 4.2564%
      2y: 4.2581%
      3y: 4.2739%
      4y: 4.3252%
      5y: 4.4055%
      6y: 4.5055%
      7y: 4.6164%
      8y: 4.7312%
      9y: 4.8451%
      10y: 4.9545%
      12y: 5.1530%
      15y: 5.3887%
      20y: 5.6177%
      25y: 5.7020%
      30y: 5.6908%
      35y: 5.5927%
      40y: 5.4159%
  spread: 60bp
  funding_spread: 20bp
model: {type: hull-white, mean_reversion: 0.05, volatility: 1%}

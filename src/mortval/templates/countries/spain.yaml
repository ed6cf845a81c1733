# A made-up Spanish fix on made-up curves: the lesser of a percentage and the financial loss.
name: Spanish 25-year fix
currency: EUR
jurisdiction: spain
loan:
  principal: 180000
  term: 25y
  age: 3y
  rate: 3.4%
  redemption_fee:
    type: lesser
    rules:
      - {type: percent, steps: [{until: 10y, rate: 2%}, {until: 25y, rate: 1.5%}]}
      - present-value
market:
  curve: {type: flat, rate: 2.7%}
  spread: 50bp
  curve_at_start: {type: flat, rate: 2.9%}
model: {type: hull-white, mean_reversion: 0.03, volatility: 0.8%}

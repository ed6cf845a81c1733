# A made-up Irish fix. The break cost is the fall in wholesale rates, whatever the loan's own rate.
# A cashback is paid back pro rata.
name: Irish five-year fix
currency: EUR
jurisdiction: ireland
loan:
  principal: 300000
  term: 30y
  age: 2y
  rate: 4.1%
  fixed_for: 5y
  cashback: 2%
  redemption_fee:
    type: combined
    rules:
      - {type: break-cost, rate_at_fixing: 3%}
      - {type: clawback, pro_rata: true}
market:
  curve: {type: flat, rate: 2.3%}
  spread: 120bp
model: {type: hull-white, mean_reversion: 0.03, volatility: 0.8%}

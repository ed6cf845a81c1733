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
  curve: ../../curves/euro-eiopa-2024-12-31.yaml
  spread: 90bp
model: {type: hull-white, mean_reversion: 0.03, volatility: 0.75%}

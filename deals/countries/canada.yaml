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
  curve: ../../curves/canada-eiopa-2024-12-31.yaml
  spread: 140bp
model: {type: hull-white, mean_reversion: 0.05, volatility: 0.9%}

# Brennan and Schwartz's short and long rates. All made up.
name: Brennan-Schwartz
loan: {principal: 250000, rate: 4.75%, term: 25y, fixed_for: 10y, redemption_fee: 1%}
market:
  curve: {type: nelson-siegel, beta0: 5%, beta1: -2%, beta2: 1%, tau: 2.5}
model:
  type: brennan-schwartz
  mean_reversion: 0.5
  volatility: 25%
  long_volatility: 12%
  correlation: 0.4
  short_rate: 3%
  long_rate: 4.7%

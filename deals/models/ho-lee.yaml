# Ho-Lee with a volatility by time. All made up.
name: Ho-Lee by time
loan: {principal: 250000, rate: 4.75%, term: 25y, fixed_for: 10y, redemption_fee: 1%}
market:
  curve: {type: nelson-siegel, beta0: 5%, beta1: -2%, beta2: 1%, tau: 2.5}
model:
  type: ho-lee
  volatility: {2y: 1%, 10y: 0.7%}

# Mean reversion and volatility that change with time. All made up.
name: Extended Vasicek
loan: {principal: 250000, rate: 4.75%, term: 25y, fixed_for: 10y, redemption_fee: 1%}
market:
  curve: {type: nelson-siegel, beta0: 5%, beta1: -2%, beta2: 1%, tau: 2.5}
model:
  type: vasicek
  mean_reversion: {2y: 0.2, 10y: 0.04}
  volatility: {2y: 1.2%, 10y: 0.9%}

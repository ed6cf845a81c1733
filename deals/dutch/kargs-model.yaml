# Karg's own prepayment model, with her options and default, on paths. All made up.
name: Karg's options under her speeds
currency: EUR
loan:
  principal: 300000
  rate: 4.1%
  term: 30y
  fixed_for: 5y
  offer: {period: 13w, lapse: 15%}
  moving: {rate: 5%}
  reflection: {window: 1y}
prepayment: {type: boshuizen-spreij, alpha: 3%, beta: 0.1, gamma: 0.7}
default: {type: cdr, rate: 0.3%, severity: 15%}
market:
  curve: {type: nelson-siegel, beta0: 5%, beta1: -2%, beta2: 1%, tau: 2.5}
model: {type: hull-white, mean_reversion: 0.05, volatility: 1%}

# CIR, with its mean reversion and volatility fitted to swaptions. All made up.
name: CIR, fitted
loan: {principal: 250000, rate: 4.75%, term: 25y, fixed_for: 10y, redemption_fee: 1%}
market:
  curve: {type: nelson-siegel, beta0: 5%, beta1: -2%, beta2: 1%, tau: 2.5}
  swaptions:
    - {expiry: 1y, tenor: 2y, normal_vol: 88bp}
    - {expiry: 1y, tenor: 9y, normal_vol: 74bp}
    - {expiry: 3y, tenor: 2y, normal_vol: 85bp}
    - {expiry: 3y, tenor: 7y, normal_vol: 75bp}
    - {expiry: 5y, tenor: 5y, normal_vol: 75bp}
model: {type: cir, mean: 4.5%}

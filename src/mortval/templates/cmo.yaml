# A CMO with a PAC, its support and an accrual tranche.
# All of it is made up: replace the numbers before you act on the result.
name: CMO
currency: USD
valuation_date: 2026-01-14   # settlement
pool:
  balance: 100000000
  wac: 6.4%                  # the loans' weighted average rate
  coupon: 5.5%               # what is passed through to holders
  term: 348m                 # remaining
  age: 12m
  delay: 24d
  tranches:                  # in their order of payment
    - {name: PAC, type: pac, balance: 55000000, band: [100%, 300%]}
    - {name: Support, type: support, balance: 35000000}
    - {name: Z, type: accrual, balance: 10000000}
prepayment:
  type: s-curve              # or a fixed speed, like {type: psa, speed: 150%}
  refinance: {current: 6.3%} # today's mortgage rate
  pool_factor: 0.95          # the balance over the scheduled one, for burnout
market:
  curve:                     # or the path of a curve file, such as the US Treasury's CSV
    name: Made-up zero curve
    type: zero
    compounding: continuous
    points: {1y: 3.9%, 2y: 3.85%, 5y: 4%, 10y: 4.4%, 30y: 4.9%}
  price: 100.5               # per 100, from which the option-adjusted spread follows
model: {type: hull-white, mean_reversion: 0.05, volatility: 1%}

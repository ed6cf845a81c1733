# A made-up CMO, entered as a prospectus states one:
#   mortval cashflows deals/pools/prospectus.yaml --table decrement
name: Prospectus CMO
currency: USD
valuation_date: 2024-12-31
pool:
  original_face: 100000000
  factor: 1
  wac: 6.4%
  coupon: 5.5%
  term: 178m
  age: 2m
  delay: 24d
  loan_size: 240000
  clean_up_call: 5%
  speeds: [0%, 100%, 250%, 500%]
  tranches:
    - {name: PA, type: pac, balance: 40000000, schedule: planned-balances.csv}
    - {name: PB, type: pac, balance: 15000000}     # follows PA on the same schedule
    - {name: T, type: tac, balance: 15000000, speed: 175%}
    - {name: V, type: accretion-directed, balance: 3000000}
    - {name: Z, type: accrual, balance: 7000000}
    - {name: S, type: support, balance: 20000000}
prepayment:
  type: s-curve
  refinance: {current: 6%}
market:
  curve: ../../curves/us-treasury-2024-12-31.yaml
  oas: 40bp
model: {type: hull-white, mean_reversion: 0.03, volatility: 1%}

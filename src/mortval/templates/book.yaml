# A small banking book of loans, deposits and a swap, for stress and var.
# All of it is made up: replace the numbers before you act on the result.
name: Banking book
currency: GBP
valuation_date: 2026-09-30
book:
  positions:                 # each is a summary line here, and may be a tape or a deal file
    - {name: Fixed mortgages, amount: 7000000, rate: 4.8%, maturity: 4y,
       prepayment: {type: cpr, rate: 6%}}
    - {name: Gilts, amount: 2000000, rate: 4.25%, maturity: 2y, frequency: semiannual}
    - {name: Easy access, side: liability, amount: 4500000, rate: 2.5%, pass_through: 70%,
       category: retail-other, core: 60%, run_off: 6y}
    - {name: Fixed-rate bonds, side: liability, amount: 3500000, rate: 4.1%, maturity: 18m}
    - name: Swap
      derivative: {type: swap, side: payer, tenor: 4y}
      amount: 3000000
market:
  curve:                     # or the path of a curve file, such as the US Treasury's CSV
    name: Made-up zero curve
    type: zero
    compounding: continuous
    points: {1y: 3.9%, 2y: 3.85%, 5y: 4%, 10y: 4.4%, 30y: 4.9%}
model: {type: hull-white, mean_reversion: 0.05, volatility: 1%}
stress: {rules: uk, tier1: 900000}

# A five-year fix with a redemption fee, with notes on the usual keys.
# The market numbers are made up: replace them before you act on the result.
# Rates are written 5.25%, 80bp or 0.0525. Periods carry a unit: 25y, 18m, 60d.

name: Five-year fix
currency: GBP

loan:
  principal: 250000
  rate: 4.9%
  term: 25y
  fixed_for: 5y              # leave out if the rate is fixed for the whole term
  repayment: annuity         # or linear, interest-only, {type: balloon, amount: 50000}
  frequency: monthly         # or quarterly, semiannual, annual
  redemption_fee:            # a share of the balance, for each year of the loan
    type: percent
    steps: [3%, 2.5%, 2%, 1%, 1%]
  # age: 14m                 # for a loan that is already running

prepayment:
  type: optimal              # or none, {type: cpr, rate: 8%}, {type: psa, speed: 150%}
  # cost: 0.5%               # what refinancing costs the borrower, beside the fee
  # turnover: 5%             # the yearly share who redeem whatever rates do

market:
  curve:                     # or the path of a curve file, such as the US Treasury's CSV
    name: Made-up zero curve
    type: zero
    compounding: continuous
    points: {1y: 3.9%, 2y: 3.85%, 5y: 4%, 10y: 4.4%, 30y: 4.9%}
  spread: 60bp               # the lender's margin over the curve
  # price: 100.5             # a market price per 100, to find the option-adjusted spread

model:
  type: hull-white           # or ho-lee, bdt, black-karasinski
  mean_reversion: 0.05
  volatility: 1%

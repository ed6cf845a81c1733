# A book of loans from a tape, with a sample tape beside it.
# All of it is made up: replace the numbers before you act on the result.
# For each loan's value, add:  --table loans
name: Loan tape
currency: USD
book:
  positions:
    - {tape: tape.csv}       # needs a balance, a rate and a remaining term for each loan
prepayment: {type: optimal, cost: 1.5%, turnover: 6%}
market:
  curve:                     # or the path of a curve file, such as the US Treasury's CSV
    name: Made-up zero curve
    type: zero
    compounding: continuous
    points: {1y: 3.9%, 2y: 3.85%, 5y: 4%, 10y: 4.4%, 30y: 4.9%}
  spread: 1%                 # the lender's margin over the curve
model: {type: hull-white, mean_reversion: 0.05, volatility: 1%}

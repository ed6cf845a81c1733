# A made-up French loan, fixed for life: six months' interest, and at most 3% of the balance.
name: French 20-year loan
currency: EUR
jurisdiction: france
loan:
  principal: 220000
  start: 2023-11-05
  term: 20y
  rate: 4.2%
  redemption_fee: {type: months-interest, months: 6, cap: 3%, cap_on: balance}
market:
  curve:
    # Source: European Central Bank, euro area yield curves, spot rates of AAA-rated governments.
    # Chosen tenors, rounded to four decimals.
    name: Euro area AAA government curve (ECB)
    date: 2026-08-12
    currency: EUR
    type: zero
    compounding: continuous
    points:
      3m: 2.3822%
      6m: 2.4834%
      1y: 2.6068%
      2y: 2.7005%
      3y: 2.7370%
      5y: 2.8281%
      7y: 2.9596%
      10y: 3.1654%
      15y: 3.4277%
      20y: 3.5728%
  spread: 50bp
model: {type: hull-white, mean_reversion: 0.03, volatility: 0.75%}

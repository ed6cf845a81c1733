# A made-up Swiss fix after rates have risen. The fee works both ways, so the lender pays.
name: Swiss ten-year fix
currency: CHF
loan:
  balance: 600000
  rate: 1.1%
  repayment: interest-only
  frequency: quarterly
  remaining_term: 6y
  redemption_fee: {type: interest-differential, two_way: true}
market:
  curve: {type: flat, rate: 0.7%}
  spread: 80bp
model: {type: hull-white, mean_reversion: 0.03, volatility: 0.6%}

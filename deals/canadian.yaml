# A Canadian loan: paid monthly, compounded semiannually, and renewed after five years.
# Borrowers prepay at a steady rate, so no rate model is needed. The loan is made up.
name: Canadian five-year
currency: CAD
loan:
  principal: 500000
  rate: 5%
  compounding: semiannual
  term: 25y
  fixed_for: 5y
  rounding: 0.01
prepayment: {type: cpr, rate: 6%}
market:
  curve: ../curves/canada-eiopa-2024-12-31.yaml
  spread: 150bp

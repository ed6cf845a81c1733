# A made-up German fifteen-year fix. The lender is made whole up to the free exit that the law
# allows after 126 months.
name: German fifteen-year fix
currency: EUR
jurisdiction: germany
loan:
  principal: 400000
  start: 2023-09-30
  term: 30y
  rate: 4.1%
  fixed_for: 15y
  redemption_fee:
    type: make-whole
    comparison_spread: 40bp   # covered bonds over Federal securities
    allowance: 5%
    saved_risk_cost: 0.06%
    saved_admin_cost: 5
market:
  curve: ../../curves/germany-federal-2025-06-06.yaml
  spread: 70bp
model: {type: hull-white, mean_reversion: 0.03, volatility: 0.75%}

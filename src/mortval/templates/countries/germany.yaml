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
  curve:
    # Source: Deutsche Bundesbank, term structure of listed Federal securities (Svensson method).
    name: German Federal securities (Bundesbank)
    date: 2025-06-06
    currency: EUR
    type: svensson
    compounding: annual
    beta0: 0.97167%
    beta1: 0.94680%
    beta2: 0.41144%
    beta3: 6.69678%
    tau: 0.67508
    tau2: 13.44612
  spread: 70bp
model: {type: hull-white, mean_reversion: 0.03, volatility: 0.75%}

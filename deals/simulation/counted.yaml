# A hazard fitted by maximum likelihood:  mortval calibrate deals/simulation/counted.yaml
# The counts are made up, with gamma 0.012 and p 1.6.
name: Counted cohort
valuation_date: 2024-01-15
loan: {principal: 1000000, rate: 6%, term: 30y, start: 2018-01-15}
prepayment: {type: log-logistic, history: counts.csv}
market:
  curve: {type: flat, rate: 4.5%}

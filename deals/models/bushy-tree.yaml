# Two correlated HJM factors, on the tree that does not recombine. All made up.
# Compare it with regression on paths: --set engine=monte-carlo
name: Bushy HJM tree
loan: {principal: 1000000, rate: 3.8%, term: 3y, frequency: quarterly, repayment: interest-only}
market:
  curve: {type: nelson-siegel, beta0: 5%, beta1: -2%, beta2: 1%, tau: 2.5}
model:
  type: hjm
  factors: [{volatility: 1.2%, decay: 0.6}, {volatility: 0.7%}]
  correlation: -0.3
engine: tree

# The extended CIR model on Hull and White's irregular tree. All made up.
# See the tree with: mortval calibrate deals/models/extended-cir.yaml --table nodes
name: Extended CIR
loan: {principal: 250000, rate: 4.75%, term: 25y, fixed_for: 10y, redemption_fee: 1%}
market:
  curve: {type: nelson-siegel, beta0: 5%, beta1: -2%, beta2: 1%, tau: 2.5}
model:
  type: extended-cir
  mean_reversion: 0.08
  volatility: {2y: 6%, 10y: 4.5%}
engine: tree   # remove for the accurate lattice

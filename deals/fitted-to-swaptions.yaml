# A loan whose model is fitted to swaption quotes on the way. All market numbers are made up.
# See the fit with: mortval calibrate deals/fitted-to-swaptions.yaml --table fit
name: Ten-year fix, fitted to swaptions
currency: EUR
loan:
  principal: 300000
  rate: 3.9%
  term: 30y
  fixed_for: 10y
  redemption_fee: {type: percent, rate: 1%}
market:
  curve:
    type: swaps
    index: euribor-6m
    deposits: {3m: 2.05%, 6m: 2.1%}
    swaps: {1y: 2.15%, 2y: 2.25%, 3y: 2.36%, 5y: 2.55%, 7y: 2.7%, 10y: 2.88%, 20y: 3.1%}
  spread: 70bp
  swaptions: {file: swaption-vols.csv, quote: normal_vol, unit: bp}
model: {type: hull-white}

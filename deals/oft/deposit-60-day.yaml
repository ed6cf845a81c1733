# The Barclays time deposit in section 8.3 of the OFT report, on that day's gilts.
name: OFT 60-day deposit
currency: GBP
deposit: {principal: 100000, rate: 5.05%, term: 60d, instant_rate: 2.75%}
market:
  curve: ../../curves/uk-gilts-1998-12-31.yaml
  spread: -0.71%   # the deposit's rate less the one-month rate, as in section 8.2
model: {type: bdt, volatility: 23.5%}

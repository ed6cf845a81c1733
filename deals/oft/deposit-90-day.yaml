# The Abbey National time deposit in section 8.3 of the OFT report, on that day's gilts.
name: OFT 90-day deposit
currency: GBP
deposit: {principal: 100000, rate: 4.72%, term: 90d, instant_rate: 1.4%}
market:
  curve: ../../curves/uk-gilts-1998-12-31.yaml
  spread: -0.83%   # the deposit's rate less the three-month rate, as in section 8.2
model: {type: bdt, volatility: 23.5%}

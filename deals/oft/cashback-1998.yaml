# The cashback mortgage with a floor in sections 7.1 and 7.2 of the OFT report.
# The report does not print its gilt curve. This is the Bank of England's for that day, with the
# spread that gives the report's first one-month lending rate of 8.92%.
name: OFT cashback of 1998
currency: GBP
valuation_date: 1998-12-31
loan:
  principal: 157000
  start: 1998-12-31
  term: 25y
  rate: {type: variable, floor: 6.75%}
  annual_rest: {year_end: 31 December}
  cashback: 6% + 250
  redemption_fee: clawback
  tie_in: 2004-01-31
market:
  curve: ../../curves/uk-gilts-1998-12-31.yaml
  spread: 3.125%
model: {type: bdt, volatility: 23.5%}

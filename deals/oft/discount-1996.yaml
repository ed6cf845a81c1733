# The discounted mortgage in section 7.3 of the OFT report. Its fee of 2.50 for each 1,000 and
# each month of discount is the discount itself, paid back.
# The report does not print its curve, so this lies between the Bank of England's for the month ends
# on either side. Its last point, the spread and the volatility are made up.
name: OFT discount of 1996
currency: GBP
valuation_date: 1996-02-21
loan:
  principal: 15000
  start: 1996-02-21
  term: 25y
  rate: variable
  annual_rest: {year_end: 31 December}
  discount: {rate: 3%, until: 1997-05-31, floor: 1%}
  redemption_fee: clawback
  tie_in: 2001-05-31
market:
  curve:
    type: zero
    name: Gilts
    compounding: continuous
    points: {4m: 5.808%, 6m: 5.752%, 1y: 5.971%, 18m: 6.191%, 2y: 6.400%, 3y: 6.742%,
             4y: 7.008%, 5y: 7.224%, 7y: 7.565%, 10y: 7.913%, 20y: 8.266%, 26y: 8.15%}
  spread: 1.3%
model: {type: bdt, volatility: 18%}

# A made-up Danish loan. The borrower repays at par, or buys back the bonds if they are cheaper.
name: Danish callable loan
currency: DKK
loan:
  principal: 2500000
  term: 30y
  age: 5y
  rate: 1.5%
  frequency: quarterly
  redemption_fee: {type: par-or-market, price: 81.5}
market:
  curve: {type: flat, rate: 2.7%}
  spread: 50bp
model: {type: hull-white, mean_reversion: 0.03, volatility: 0.8%}

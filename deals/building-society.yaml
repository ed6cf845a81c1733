# A small lender's whole book: a tape, a deal file, summary lines and hedges. All of it is made up.
#   mortval stress deals/building-society.yaml
#   mortval stress deals/building-society.yaml --method standardised --table positions
#   mortval var deals/building-society.yaml --table positions
name: Building society
currency: GBP
valuation_date: 2026-09-30
book:
  positions:
    - {name: Long fixes, tape: loans.csv, prepayment: {type: optimal, cost: 2%, turnover: 5%}}
    - {name: Five-year fixes, deal: five-year-fix.yaml, amount: 4000000}
    - {name: Standard variable, amount: 3000000, index: svr, maturity: 15y, repayment: annuity,
       prepayment: {type: cpr, rate: 25%}}
    - {name: Gilts, amount: 1000000, rate: 4.25%, maturity: 2y, frequency: semiannual}
    - {name: Easy access, side: liability, amount: 4000000, rate: 2.5%, pass_through: 70%,
       floor: 0%, category: retail-other, core: 60%, run_off: 6y}
    - {name: Current accounts, side: liability, amount: 1000000, rate: 0%,
       category: retail-transactional, core: 85%, run_off: 8y}
    - {name: Fixed-rate bonds, side: liability, amount: 3500000, rate: 4.1%, maturity: 18m, term: 2y,
       rollover: 60%, prepayment: {type: cpr, rate: 2%}, redemption_fee: 1%}
    - name: Swap
      derivative: {type: swap, side: payer, tenor: 4y, rate: 4.1%}
      amount: 2300000
    - name: Swaption
      derivative: {type: swaption, side: receiver, expiry: 2y, tenor: 5y, strike: 3.5%}
      amount: 2000000
market:
  curve: ../curves/made-up-zero.yaml
  administered:
    - {name: svr, type: short-prime, current: 6.75%, lag: 2m, step: 0.05%}
model: {type: hull-white, mean_reversion: 0.05, volatility: 1%}
stress:
  rules: uk
  tier1: 900000
  scenarios:
    - {name: twist, shift: {2y: -50bp, 10y: 50bp}}

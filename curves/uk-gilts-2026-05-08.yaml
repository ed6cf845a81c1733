# Source: Bank of England, UK yield curve data (Bloomberg Finance L.P., Tradeweb and Bank
# calculations). Chosen tenors, rounded to four decimals.
name: UK nominal spot curve (Bank of England)
date: 2026-05-08
currency: GBP
type: zero
compounding: continuous
points:
  6m: 3.9380%
  9m: 4.1334%
  1y: 4.2164%
  18m: 4.2564%
  2y: 4.2581%
  3y: 4.2739%
  4y: 4.3252%
  5y: 4.4055%
  6y: 4.5055%
  7y: 4.6164%
  8y: 4.7312%
  9y: 4.8451%
  10y: 4.9545%
  12y: 5.1530%
  15y: 5.3887%
  20y: 5.6177%
  25y: 5.7020%
  30y: 5.6908%
  35y: 5.5927%
  40y: 5.4159%

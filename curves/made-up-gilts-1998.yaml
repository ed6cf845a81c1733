# Made up, for the OFT report's examples of 31 December 1998, whose curve it does not print.
# Like gilts on that day, it falls steeply over the first two years.
name: Made-up gilts of 1998
date: 1998-12-31
currency: GBP
type: zero
points: {1m: 6.5%, 3m: 6%, 6m: 5.6%, 1y: 5.2%, 2y: 4.8%, 3y: 4.6%, 5y: 4.45%, 10y: 4.35%, 26y: 4.3%}

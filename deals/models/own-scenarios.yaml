# A loan on a file of scenarios, as in Sherris's Table 13. The paths are made up.
name: Own scenarios
loan: {principal: 10000, rate: 6.65%, compounding: semiannual, term: 12m}
prepayment: {type: log-logistic, gamma: 0.008, p: 1.3}
model: {type: scenarios, file: scenarios.csv}
engine: monte-carlo   # for the standard error; the speed itself ignores rates

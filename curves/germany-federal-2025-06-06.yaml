# Source: Deutsche Bundesbank, term structure of listed Federal securities (Svensson method).
name: German Federal securities (Bundesbank)
date: 2025-06-06
currency: EUR
type: svensson
compounding: annual
beta0: 0.97167%
beta1: 0.94680%
beta2: 0.41144%
beta3: 6.69678%
tau: 0.67508
tau2: 13.44612

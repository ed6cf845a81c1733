# The market for the books of Kiyama, Yamashita, Yoshiba and Yoshida (1998). The paper prints no
# curve and no prime rates, so the curve is the government's and the two levels are assumed.
market:
  curve: ../../curves/japan-government-1995-12-29.yaml
  administered:             # every other parameter is the paper's by default
    - {type: short-prime, current: 1.625%}
    - {type: long-prime, current: 2.6%}
model:
  type: hjm
  # The paper's 4.56e-5, 0.0632 and 4.04e-5 are by the month. By the year, a volatility is 12^1.5
  # times as much, and a decay 12 times.
  factors:
    - {volatility: 0.1896%, decay: 0.7584}
    - {volatility: 0.1679%}

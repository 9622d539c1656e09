# A community where Zika spreads easily, beside one where it would die out without travel.
format: 1
title: Zika in two neighbouring communities
model: zika
patches:
  - {id: high_risk, population: 10000}
  - {id: low_risk, population: 10000}
parameters:
  local_r0: {high_risk: 2, low_risk: 0.9}
mobility:
  time_spent:
    high_risk: {low_risk: 0.2}
    low_risk: {high_risk: 0.1}
initial:
  Ia: {high_risk: 1}
duration: 1000

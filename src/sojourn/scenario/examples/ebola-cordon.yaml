# Ebola in a slum: a little travel is worse than a cordon, and much travel is better.
format: 1
title: Ebola and the cordon sanitaire
model: ebola
patches:
  - {id: high_risk, population: 10000}
  - {id: low_risk, population: 10000}
parameters:
  local_r0: {high_risk: 2.45, low_risk: 0.9}
mobility:
  time_spent:
    high_risk: {low_risk: 0.2}
initial:
  I: {high_risk: 1}

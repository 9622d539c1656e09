# A cordon is imposed when cases mount, and lifted when they have fallen.
format: 1
title: An Ebola cordon, imposed and lifted
model: ebola
patches:
  - {id: high_risk, population: 10000}
  - {id: low_risk, population: 10000}
parameters:
  local_r0: {high_risk: 2.45, low_risk: 0.9}
mobility:
  time_spent:
    high_risk: {low_risk: 0.4}
compartment_travel: {I: 0.5}   # the sick travel half as much
initial:
  I: {high_risk: 1}
interventions:
  - name: cordon
    patches: [high_risk]
    trigger: {watch: I / N, above: 0.005, below: 0.001}
    multiply: {travel: 0, access: 0}
duration: 500

# Tuberculosis in a high-risk region whose residents visit a smaller, safer one.
format: 1
title: Tuberculosis across a border
model: tuberculosis
patches:
  - {id: high_risk, population: 20000}
  - {id: low_risk, population: 10000}
parameters:
  beta: {high_risk: 0.13, low_risk: 0.07}
mobility:
  time_spent:
    high_risk: {low_risk: 0.1}
initial:
  I: {high_risk: 100}
duration: 1500

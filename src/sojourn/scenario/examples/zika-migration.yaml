# Two regions that exchange migrants as well as visitors.
format: 1
title: Zika carried by migrants
model: zika-two-sex
patches:
  - {id: A, population: 100000}
  - {id: B, population: 100000}
mobility:
  time_spent:
    A: {B: 0.002}
    B: {A: 0.002}
migration:
  A: {B: 0.1}
  B: {A: 0.1}
initial:
  Im: {A: 10}
duration: 365

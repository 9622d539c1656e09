# Whether to close a border against Ebola: alternatives, uncertain values and a choice to optimise.
format: 1
title: Should the border close?
model: ebola
patches:
  - {id: slum, population: 10000}
  - {id: suburb, population: 10000}
parameters:
  local_r0: {slum: 2.45, suburb: 0.9}
mobility:
  time_spent:
    slum: {suburb: 0.6}
initial:
  I: {slum: 1}
alternatives:
  close it: {travel: 0}
  halve travel: {travel: 0.5}
  protect the slum:
    interventions:
      - {name: care, start: 60, patches: [slum], multiply: {beta: 0.6}}
ranges:
  local_r0.slum: [2.2, 2.7]
  local_r0.suburb: [0.8, 1]
optimize:
  choose:
    time_spent.slum.suburb: [0, 0.8]

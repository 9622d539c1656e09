# A city and two suburbs, linked by counts of commuters.
format: 1
title: An outbreak spreads through a commuter belt
model: seir
patches:
  - {id: city, population: 500000}
  - {id: inner_suburb, population: 120000}
  - {id: outer_suburb, population: 60000}
parameters:
  local_r0: {city: 2.2, default: 1.3}
mobility:
  commuters:
    hours_per_day: 9
    inner_suburb: {city: 40000}
    outer_suburb: {city: 6000, inner_suburb: 4000}
initial:
  I: {outer_suburb: 5}

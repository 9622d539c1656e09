# Two quiet villages, and a crowded market where nobody lives.
format: 1
title: An outbreak made at the market
model: sir
patches:
  - {id: east, population: 4000}
  - {id: west, population: 6000}
  - {id: market, population: 0}
parameters:
  local_r0: {default: 0.8, market: 8}
mobility:
  time_spent:
    east: {market: 0.2}
    west: {market: 0.05}
initial:
  I: {east: 2}

# Colombia's 32 departments with radiation mobility, to fit and forecast. It needs --data.
# The manual's page on data sets says where to get the three files. Bogotá is too high for the mosquito.
format: 1
title: Zika in Colombia, 2015-16
model: zika
patches: {file: colombia/lat_lon_complete.txt, id: admin1_code, name: admin1_name, repeated: sum, drop: [11]}
boundaries: {file: colombia/colombia.geojson, aliases: {San Andrés y Providencia: 88, Valle del Cauca: 76}, drop: [Bogota, ""]}
parameters:
  local_r0: 1.5
mobility:
  radiation: {time_away: 0.05}
initial:
  Ia: 10
start: 2015-08-01
duration: 2016-10-01
fit:
  cases: {file: colombia/zika_admin1_series.txt, patch: admin1, weeks: cdc, absent: zero, aliases: {81: 84}}
  until: 2016-08-06
  observe: {to: Is}
  estimate:
    local_r0.*: {uniform: [0.5, 5], pooled: true}
    reporting.*: {log_uniform: [0.00001, 1], pooled: true}
    initial.Ia.*: {log_uniform: [0.001, 30000], pooled: true}
    travel: {log_uniform: [0.0001, 4]}
    background: {log_uniform: [0.001, 10]}

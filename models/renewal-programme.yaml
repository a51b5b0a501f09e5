# What should a water works renew in which year, and what does the yearly budget cost in risk?
# The figures are illustrative.
name: Five-year renewal programme
time_unit: years
mission_time: 1          # the length of one period
periods: 5
period_limits:
  cost: 60000            # in every year
  days: [12, 6, 6, 12, 6]   # of outage: one amount for each year

minimize: cost
failure_cost: 400000     # if the works stops in a year
discount_rate: 0.06

components:
  duty_pump:
    weibull: {scale: 9, shape: 2.6}
    age: 6
    failure_cost: 15000  # for each of its own failures, whether or not the works stops
    actions: &pump
      overhaul: {effect: imperfect, age_factor: 0.5, uses: {cost: 11000, days: 3}}
      renew: {effect: replace, uses: {cost: 30000, days: 4}}
  assist_pump:
    weibull: {scale: 9, shape: 2.6}
    age: 4
    failure_cost: 15000
    actions: *pump
  screen:
    weibull: {scale: 18, shape: 3}
    age: 7
    actions:
      renew: {effect: replace, uses: {cost: 22000, days: 2}}
  filter:
    weibull: {scale: 16, shape: 3.4}
    age: 8
    actions:
      new_media: {effect: imperfect, age_factor: 0.4, uses: {cost: 18000, days: 5}}
  switchboard:
    weibull: {scale: 32, shape: 3.5}
    age: 21
    actions:
      renew: {effect: replace, uses: {cost: 55000, days: 6}}

structure: {series: [screen, {parallel: [duty_pump, assist_pump]}, filter, switchboard]}

# A design from failure records. The records in work-orders.csv are made up, by drawing from known laws.
name: Cooling loop, from its work orders
mission_time: 1 year
parameters:
  controller_rate: {lognormal: {median: 3000 FIT, error_factor: 10}}   # a guess, and a wide one
components:
  pump:
    fitted: {data: work-orders.csv, law: weibull, as_of: 2025-12-31}
    units: {max: 5}
    uses: {cost: 4000}
  fan:
    fitted: {data: work-orders.csv, as_of: 2025-12-31}
    units: {max: 6}
    uses: {cost: 1500}
  controller:
    exponential: {rate: controller_rate}
    units: {max: 4}
    uses: {cost: 2500}
structure: {series: [pump, fan, controller]}
limits: {cost: 25500}

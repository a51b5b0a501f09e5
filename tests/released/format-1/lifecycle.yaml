format: 1
name: Five base stations
mission_time: 3650
components:
  north:
    lifecycle: {rate: 1.489e-5, life: 220000}
  east:
    lifecycle: {rate: 1.481e-5, life: 220000}
  south:
    lifecycle: {rate: 1.476e-5, life: 220000}
  west:
    lifecycle: {rate: 1.284e-5, life: 220000}
  centre:
    lifecycle: {rate: 1.057e-5, life: 220000}
structure:
  k_of_n:
    k: 4
    of: [north, east, south, west, centre]

# 100,000 robots with compasses, spread over a 63 m square. Only their mean is steered, by some metres:
# a pile of so many is more than two cores can simulate in real time.
/**:
  ros__parameters:
    duration: 600.0
    goal: [32.6, 32.1, 0.0]
    robots: {count: 100000, headings: random, sensing: compass}
    task: {packing: 1000000.0}
    sensor: {rate: 10.0}

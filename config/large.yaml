# 10,000 robots from random headings, with compasses, in a 20 m square.
/**:
  ros__parameters:
    duration: 600.0
    robots: {count: 10000, headings: random, sensing: compass}
    sensor: {rate: 30.0}

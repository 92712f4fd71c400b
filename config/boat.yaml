# The standard task with boats that have compasses. config/models/boat.yaml has their Lagrangian.
/**:
  ros__parameters:
    robots: {model: boat, headings: random, sensing: compass}

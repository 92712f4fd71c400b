# The maze task: 100 robots with compasses push a block from the first corridor to the last.
/**:
  ros__parameters:
    duration: 900.0
    goal: [1.7, 2.0, 0.0]
    arena: {world: maze}
    task: {kind: push}
    robots: {count: 100, headings: random, sensing: compass}
    sim: {friction: 0.3}

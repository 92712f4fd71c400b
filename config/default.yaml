# The standard task: eight of the paper's robots, with no sensors, in a 1 m square.
# Every setting is listed in docs/reference/settings.md; those left out keep their defaults.
/**:
  ros__parameters:
    robots:
      count: 8
      headings: aligned
      sensing: none
    controller:
      law: sdre

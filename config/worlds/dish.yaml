# A round dish, 2.2 m across. It has no corner to gather in.
format_version: 1
outline: {centre: [1.1, 1.1], radius: 1.1}

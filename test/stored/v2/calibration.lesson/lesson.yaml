format_version: 1
radius_px: 14.0
robots:
- [91.0, 59.0, 88.6, 49.3]
- [123.0, 123.0, 126.5, 113.6]
- [58.7, 90.0]
empty: true

"""What `sovc stats` and `sovc plan` show: counts, plans and diagrams, as data, text and pictures."""

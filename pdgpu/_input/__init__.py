"""From whatever holds points, in memory or in a file, to a table of them with their dimensions."""

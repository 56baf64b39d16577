"""From what users hold to checked diagrams and options."""

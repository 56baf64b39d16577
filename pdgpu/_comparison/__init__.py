"""The options of a comparison, and checked diagrams in the form that they call for."""

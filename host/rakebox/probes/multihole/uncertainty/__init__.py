"""How far each result can be trusted, and why. docs/methods/uncertainty.md has the method."""

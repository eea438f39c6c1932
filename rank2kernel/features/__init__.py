"""Functions over the values: powers, branching, batches, gauge tools and pictures."""

"""From the parts of a batch to files, on this machine or on a cluster."""

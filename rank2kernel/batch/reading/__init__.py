"""From a pair file to arrays of labels."""

"""From arrays of terms to text."""

"""From text to labels."""

"""The old home of these; see `arguments`."""

from rank2kernel.values.arguments import as_labels, checked_key, label_array

__all__ = ["as_labels", "checked_key", "label_array"]

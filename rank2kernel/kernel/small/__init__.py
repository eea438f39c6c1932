"""Small jobs in one compiled call each, since planning them in Python would take far longer."""

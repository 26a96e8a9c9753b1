"""What each operation means: validation, inverse and a short definition."""

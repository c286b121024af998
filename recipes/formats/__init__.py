"""Opening what earlier versions stored."""

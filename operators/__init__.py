"""Arguments in, a call or two, a report out."""

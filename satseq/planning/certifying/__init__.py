"""Making certificates, and handing each to its judge."""

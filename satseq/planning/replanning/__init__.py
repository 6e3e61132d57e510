"""Plan again when the order has changed, and keep close to the earlier plan."""

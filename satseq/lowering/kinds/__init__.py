"""Each rule kind as forms, grouped as in `model.rules`."""

"""Methods that decide a lowered problem. Each takes a `Problem` and returns an `Outcome`."""

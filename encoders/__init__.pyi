from .public import (
    at_least as at_least,
    at_most as at_most,
    sliding_at_least as sliding_at_least,
    sliding_at_most as sliding_at_most,
)

"""Rules, lines and days as people write them in tables and flags."""

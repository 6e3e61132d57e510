"""From rules to the few forms that every engine consumes."""

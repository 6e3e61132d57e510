"""What an instance is: cars, options and rules. Every value is validated when it is built."""

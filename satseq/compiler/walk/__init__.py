"""The walk formula: a line as a walk through the product of the rules' machines."""

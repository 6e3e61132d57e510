"""The dynamic program with "what remains" left out: a line is a walk through the product of the rules'
machines that uses each class as often as it is ordered. The product's size does not depend on the cars."""

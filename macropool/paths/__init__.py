"""Joint sample paths of the headline, and the derived targets, events and scenarios from them."""

"""Tables of option quotes, bonds and past rates."""

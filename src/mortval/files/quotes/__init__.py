"""Tables of option quotes, bonds, past rates, pools and swaps."""

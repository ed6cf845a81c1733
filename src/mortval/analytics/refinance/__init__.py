"""The `refinance` command: should this borrower take this offer now, or wait?"""

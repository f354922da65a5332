"""The correction in the quote, which is learnt once from simulations on all kinds of trees."""

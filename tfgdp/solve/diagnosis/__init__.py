"""Questions beyond the optimum: why there is no answer, and which answers come next."""

"""What each limit that binds is worth to a plan, with the plan's switches held."""

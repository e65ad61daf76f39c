"""Many solves of one model: by each method, or over many scenarios."""

"""The operating rules and a site's own, compiled into a formulation's model."""

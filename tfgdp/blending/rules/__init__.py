"""The operating rules and a site's own rules, compiled into a formulation's model.

`attach` is the way in. The operating rules are compiled by `operating` and copied by `template`. A
site's rule files become programs in `site`, with the names of `site_names`, and `site_model` adds
those to the model.
"""

"""The rule language: text → `parser` → syntax → `unroll` → program → `interpreter`."""

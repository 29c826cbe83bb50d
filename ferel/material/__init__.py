"""Materials: the built-in table, material files, and their rows at a temperature."""

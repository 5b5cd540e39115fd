"""From command-line words and YAML files to typed, checked settings."""

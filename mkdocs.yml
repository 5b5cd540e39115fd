site_name: laserkoop
hooks:
  - scripts/site_hooks.py
use_directory_urls: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the site loads nothing from other hosts
  features: [content.code.copy, navigation.sections, search.highlight]

markdown_extensions:
  - tables
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_options: { warn_unknown_params: false }
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Learn: [tutorial.md, theory.md, glossary.md]
  - Run: [usage.md, tuning.md, tracking.md, cluster.md, python.md]
  - Your data and parts: [measurements.md, files.md, own-estimator.md]
  - Lasers: [networks.md, dynamics.md, bandit.md]
  - Models: [estimators.md, weak.md, delay.md]
  - The paper: [method.md, paper.md]
  - Reference: [configuration.md, metrics.md, reference.md, performance.md, architecture.md]

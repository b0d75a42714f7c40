site_name: sovc
site_description: A compiler for fast Fourier transforms on finite groups
strict: true
use_directory_urls: false # so that site/index.html works without a server
hooks: [tools/site_hooks.py]

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: alphabetical
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that GitHub makes, so that one link serves in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Using sovc:
      - C files: c.md
      - Counts and verification: counts.md
      - Python: python.md
      - Symmetry sectors: sectors.md
      - Ranked data: rankings.md
      - Learning: learning.md
      - Scale: scale.md
  - Reference:
      - Groups, spaces and algebras: groups.md
      - Speed and accuracy: speed.md
      - Limits, settings and stability: limits.md
      - API: api.md
      - Architecture: architecture.md
      - Bases and orders: bases.md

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
  - Start here:
      - Tutorial: tutorial.md
      - Guides: guides.md
      - Glossary: glossary.md
  - Using sovc:
      - Python: python.md
      - C files: c.md
      - Ranked data: rankings.md
      - Reading ballots: ballots.md
      - Group convolution: convolution.md
      - PyTorch: torch.md
      - JAX: jax.md
      - Scale: scale.md
  - What it transforms:
      - Conventions: conventions.md
      - Groups: groups.md
      - Cyclic groups and products: products.md
      - Lattices: lattices.md
      - Series: series.md
      - Spaces: spaces.md
      - Real forms: real.md
      - Algebras: algebras.md
      - Exact arithmetic: exact.md
  - Evidence:
      - Counts: counts.md
      - Verification: verify.md
      - Speed and accuracy: speed.md
  - Reference:
      - API: api.md
      - Limits: limits.md
      - What is frozen: stability.md
      - Cache: cache.md
      - Compilers: compilers.md
  - Inside sovc:
      - Architecture: architecture.md
      - Passes: passes.md

site_name: Sojourn
docs_dir: ../docs
site_dir: ../site
markdown_extensions: [tables, fenced_code, attr_list]
nav:
  - index.md
  - Guides:
      - installing.md
      - guides/field-returns.md
      - guides/system.md
      - guides/accelerated.md
      - guides/ranks.md
      - writing-plugins.md
  - Reference: [methods.md, command-line.md, vocabulary.md, plugins/files.md, plugins/report.md, formats.md, reference.md]
  - Evidence: [limits.md, calibration.md, benchmarks.md, other-tools.md]
  - Developing: [architecture.md, contributing.md]
not_in_nav: /plugins/*  # the method index leads to each

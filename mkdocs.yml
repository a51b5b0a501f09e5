site_name: reldesign
site_dir: build/site
use_directory_urls: false  # so that the site also opens from a folder
strict: true
hooks: [docs/tools/hooks.py]
exclude_docs: tools/

theme:
  name: material
  font: false  # it loads nothing from elsewhere
  palette: {primary: blue grey}
  features: [navigation.sections, navigation.footer, toc.integrate, content.code.copy, search.highlight]

markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

not_in_nav: benchmarks/
nav:
  - index.md
  - tutorial.md
  - How to:
      - how-to/workbench.md
      - how-to/drawing.md
      - how-to/spreadsheets.md
      - how-to/structure.md
      - how-to/evaluate.md
      - how-to/redundancy.md
      - how-to/frontier.md
      - how-to/explain.md
      - how-to/rank.md
      - how-to/shutdown.md
      - how-to/programme.md
      - how-to/fault-trees.md
      - how-to/dynamic-trees.md
      - how-to/repaired-plant.md
      - how-to/pools.md
      - how-to/production.md
      - how-to/safety-function.md
      - how-to/multi-state.md
      - how-to/apportion.md
      - how-to/records.md
      - how-to/uncertainty.md
      - how-to/scenarios.md
      - how-to/fuzzy.md
      - how-to/reports.md
      - how-to/python.md
  - Reference:
      - reference/model-keys.md
      - reference/values.md
      - reference/tables.md
      - reference/tree-formats.md
      - reference/commands.md
      - reference/results.md
      - reference/python.md
      - reference/combinations.md
      - reference/limits.md
      - reference/glossary.md
  - Explanation:
      - explanation/meaning.md
      - explanation/proof.md
      - explanation/methods.md
      - explanation/safety-formulas.md
      - explanation/performance.md
      - architecture.md

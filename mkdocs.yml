site_name: oas
site_description: Decide which orders to accept, on which machine, and in what sequence.
site_dir: out/site
use_directory_urls: false  # So that the site also opens from a folder, with no server.
strict: true
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Start here:
      - For planners: planner.md
      - The planner's page: page.md
      - For researchers: researcher.md
  - How to:
      - Re-plan every day: replanning.md
      - Require or reject orders: decisions.md
      - Quote a date or a price: quoting.md
      - Ask what-if questions: what-if.md
      - Solve your own model: own-models.md
      - Add your own constraints: recipes.md
      - Solve many instances: studies.md
  - Reference:
      - Command line: cli.md
      - Python API: api.md
      - Input: input.md
      - File formats: files.md
      - Output: output.md
      - Datasets and NetCDF: netcdf.md
      - Solvers: solvers.md
      - Glossary: glossary.md
  - How it works:
      - The problem: problem.md
      - The default method: auto.md
      - The MILP formulations: formulations.md
      - Benchmarks: benchmarks.md
      - The paper: paper.md
      - Architecture: architecture.md

theme:
  name: material
  font: false  # The theme's own fonts, like a repo_url, would be fetched from the internet.
  palette:
    primary: blue grey
    accent: blue
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight

extra_css:
  - site.css

markdown_extensions:
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - toc:
      permalink: true
      # The same anchors as on a code host, so that one link works in both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/parameters.py]
            heading_level: 3
            members: false
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

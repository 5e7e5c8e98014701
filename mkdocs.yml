site_name: bkm
site_description: Breathing k-means, and a reproducible benchmark suite for its paper
site_dir: out/site
use_directory_urls: false  # so that the site opens from a folder

# index.md, changelog.md and contributing.md are the repository's own: see docs/_site/hooks.py.
nav:
  - Home: index.md
  - Which call do I need?: which-call.md
  - Tutorials:
      - Cluster your data: tutorial-clustering.md
      - Benchmark an algorithm: tutorial-benchmark.md
  - How-to:
      - Install: installing.md
      - Replace KMeans: estimator.md
      - Choose k: choosing-k.md
      - Cluster a file: command.md
      - Large data: large-data.md
      - Size limits: size-limits.md
      - One column: one-column.md
      - Text, faiss and ONNX: recipes.md
      - Run experiments: running.md
      - Add data and algorithms: extending.md
      - Run experiments on many machines: dask.md
      - Contribute: contributing.md
  - Reference:
      - Python API: api.md
      - Files: files.md
      - Saved models: saved-models.md
      - Problems: problems.md
      - Competitors: competitors.md
      - Reports and statistics: reports.md
      - Stored formats: formats.md
      - Glossary: glossary.md
      - Changelog: changelog.md
  - Explanation:
      - The algorithm in pictures: algorithm.md
      - Deep breathing: deep-breathing.md
      - Refinement: refinement.md
      - Does the paper hold?: findings.md
      - The whole field: survey.md
      - Performance: performance.md
      - Architecture: architecture.md
      - Inside the engine: internals.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # it comes from the network
  search_index_only: true  # the stock search needs a web server
extra_css: [_site/style.css]
extra_javascript: [_site/search.js]
hooks: [docs/_site/hooks.py]
exclude_docs: |
  *.py
  __pycache__/

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members_order: source
            show_bases: false
            show_root_heading: true
            separate_signature: true
            merge_init_into_class: true
            show_source: false

site_name: wifi-mab-env
site_dir: build/site
strict: true
use_directory_urls: false  # So that the site also opens from a folder.
hooks: [scripts/mkdocs_hooks.py]  # The home page, the reference, the examples and the navigation.
watch: [README.md, examples]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # They would come from another host.
  features: [content.code.copy, navigation.footer, search.highlight, toc.integrate]
extra_css: [tables.css]
extra:
  generator: false

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/names, .]  # `make docs` links the mapped folders there.
          options:
            docstring_style: null
            extensions: [scripts/reference_fields.py]
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

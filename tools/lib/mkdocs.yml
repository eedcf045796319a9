# The manual's site. site_pages.py adds the README, the Python reference and the navigation.
site_name: Ecotone
docs_dir: ../../docs
hooks: [site_pages.py]
theme:
  name: material
  font: false
  palette: {primary: teal}
  features: [navigation.sections, navigation.footer, search.highlight, content.code.copy]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [../../postprocessing]
          options:
            members_order: alphabetical
            separate_signature: true
            show_root_toc_entry: false
            show_source: false
markdown_extensions: [pymdownx.superfences, pymdownx.highlight, {toc: {permalink: true}}]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

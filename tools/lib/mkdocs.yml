# The manual's site. site_pages.py adds the README, the Python reference and the navigation.
site_name: Ecotone
docs_dir: ../../docs
hooks: [site_pages.py]
theme: {name: readthedocs, highlightjs: false, sticky_navigation: false}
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
markdown_extensions: [{toc: {permalink: true}}]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

site_name: inpaint-engine
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options: {docstring_style: numpy, show_source: false, show_root_heading: true, show_root_full_path: false}
markdown_extensions: [attr_list, mkdocs-click]
nav:
  - Start: [index.md, install.md, gallery.md, troubleshooting.md]
  - Jobs: [gimp.md, napari.md, defects.md, objects.md, drafts.md, stacks.md, large-images.md, compare.md]
  - Reference: [command.md, flags.md, files.md, python.md, api.md, model-card.md, references.md]
  - Methods:
      - methods/auto.md
      - methods/patchmatch.md
      - methods/learned.md
      - methods/smooth.md
      - methods/background.md
      - methods/criminisi.md
      - methods/singh.md
      - methods/wexler.md
      - methods/kawai.md
      - methods/bertalmio.md
  - For developers: [architecture.md, benchmarks.md, papers.md]

site_name: inpaint-engine
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start: [index.md, install.md, gallery.md, troubleshooting.md]
  - Jobs: [gimp.md, napari.md, defects.md, stacks.md, large-images.md, compare.md]
  - Reference: [command.md, files.md, python.md, model-card.md, references.md]
  - Methods:
      - methods/auto.md
      - methods/patchmatch.md
      - methods/smooth.md
      - methods/criminisi.md
      - methods/singh.md
      - methods/wexler.md
      - methods/kawai.md
      - methods/bertalmio.md
  - For developers: [architecture.md, benchmarks.md, papers.md]

name: inpaint-engine
display_name: Inpaint engine
categories: ["Image Processing"]
contributions:
  commands:
    - id: inpaint-engine.inpaint
      title: Inpaint
      python_name: inpaint_napari.widgets.inpaint:InpaintWidget
    - id: inpaint-engine.detect_defects
      title: Detect defects
      python_name: inpaint_napari.widgets.detect:DetectWidget
    - id: inpaint-engine.photograph
      title: Open a photograph with a mask
      python_name: inpaint_napari.samples:photograph
    - id: inpaint-engine.microscope_image
      title: Open a microscope image with a mask
      python_name: inpaint_napari.samples:microscope_image
    - id: inpaint-engine.read
      title: Open an image with its channels and calibration
      python_name: inpaint_napari.files.reader:get_reader
    - id: inpaint-engine.write
      title: Save an image with its original's metadata
      python_name: inpaint_napari.files.writer:write_layers
  readers:
    - command: inpaint-engine.read
      accepts_directories: true
      filename_patterns:
        [
          "*.png", "*.apng", "*.jpg", "*.jpeg", "*.jpe", "*.jfif", "*.tif", "*.tiff", "*.btf", "*.tf8", "*.tf2",
          "*.webp", "*.gif", "*.bmp", "*.dib", "*.pnm", "*.pbm", "*.pgm", "*.ppm", "*.zarr",
          "*.avif", "*.heic", "*.heif", "*.hif", "*.jp2", "*.j2k", "*.qoi", "*.tga",
          "*.lsm", "*.czi", "*.nd2", "*.lif", "*.mrc", "*.mrcs", "*.pdf",
        ]
  writers:
    - command: inpaint-engine.write
      display_name: With the original's metadata
      layer_types: ["image+", "labels*", "shapes*", "points*", "vectors*"]
      filename_extensions:
        [
          ".tif", ".tiff", ".btf", ".tf8", ".tf2", ".png", ".apng", ".jpg", ".jpeg", ".jpe", ".jfif",
          ".webp", ".gif", ".bmp", ".dib", ".pnm", ".pbm", ".pgm", ".ppm", ".zarr", ".pdf",
        ]
  menus:
    napari/layers/filter:
      - command: inpaint-engine.inpaint
    napari/layers/segment:
      - command: inpaint-engine.detect_defects
  widgets:
    - command: inpaint-engine.inpaint
      display_name: Inpaint
    - command: inpaint-engine.detect_defects
      display_name: Detect defects
  sample_data:
    - command: inpaint-engine.photograph
      key: photograph
      display_name: Photograph with two masts to remove
    - command: inpaint-engine.microscope_image
      key: microscope
      display_name: Tissue section with dust and a hair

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

name: inpaint-engine
display_name: Inpaint

"""The pretrained model that selects by a click. `training.export_clicks` writes the graphs that fit this file."""

from ..networks.hub import Model

MODEL = Model(
    purpose="Selecting by a click",
    repository="facebook/sam2.1-hiera-tiny",
    revision="de431c4043854a71d8101e17995dfe596bf101a5",
    file="model.safetensors",
    sha256="48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
    megabytes=156,
    folder_variable="INPAINT_OBJECT_MODEL",
)
local_folder, download = MODEL.local_folder, MODEL.download

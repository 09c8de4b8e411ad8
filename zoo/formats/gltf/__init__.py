"""glTF 2.0: GLB, .gltf with its buffers, VRM and VRM animations."""

from zoo.formats.common.format import Format
from zoo.formats.gltf.document import buffer_files
from zoo.formats.gltf.reader import list_takes, read_gltf, read_skeleton
from zoo.formats.gltf.writer import write_glb, write_takes

FORMAT = Format(
    "glb",
    "glTF, VRM animation",
    "That of its keys",
    reads=(".glb", ".gltf", ".vrma", ".vrm"),
    read=read_gltf,
    takes=list_takes,
    companions=buffer_files,
    writes=(".glb", ".vrma"),
    write=write_glb,
    read_skeleton=read_skeleton,
    write_takes=write_takes,
)

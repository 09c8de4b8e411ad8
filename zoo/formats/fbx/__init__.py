"""FBX, binary and ASCII."""

from zoo.formats.common.format import Format
from zoo.formats.fbx.reader import list_takes, read_fbx, read_skeleton
from zoo.formats.fbx.writer import write_fbx, write_takes

FORMAT = Format(
    "fbx",
    "FBX, binary and ASCII",
    "Its own",
    reads=(".fbx",),
    read=read_fbx,
    takes=list_takes,
    read_skeleton=read_skeleton,
    writes=(".fbx",),
    write=write_fbx,
    write_takes=write_takes,
    follows=("all_keys",),
)

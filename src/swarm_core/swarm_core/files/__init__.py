"""Read what people save, and write results without losing earlier ones."""

from swarm_core.files._outputs import replacing, save_text, set_aside, text_cell
from swarm_core.files._text import config_folder, encoding_of, parse_yaml, read_text, read_yaml

__all__ = [
    "config_folder",
    "encoding_of",
    "parse_yaml",
    "read_text",
    "read_yaml",
    "replacing",
    "save_text",
    "set_aside",
    "text_cell",
]

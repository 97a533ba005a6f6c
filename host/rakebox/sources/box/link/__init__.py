"""The serial link to a box: ports, frames, commands and their replies."""

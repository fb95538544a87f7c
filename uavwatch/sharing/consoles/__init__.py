"""Both ends of the messages between a watch and its consoles. docs/consoles-messages.md describes them."""

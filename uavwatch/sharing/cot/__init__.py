"""The picture as Cursor-on-Target events, for TAK servers and clients."""

"""Base maps from files and tile servers, as pictures in the site's frame. The window and the report share them."""

"""The settings of the site, and its unsaved drafts."""

"""Which values go into a site file, and how they are put into the text that it had."""

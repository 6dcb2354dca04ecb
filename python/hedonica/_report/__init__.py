"""Pages and figures. Each kind of result has a module here, named as its record names it."""

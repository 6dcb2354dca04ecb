"""Land and structure, after Rambaldi, McAllister and Fletcher."""

can_run_core: bool

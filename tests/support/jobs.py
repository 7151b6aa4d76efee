from index_admin.jobs import running


def run_at_once(lane):
    running.run_next(lane, "test")


def leave_waiting(lane):
    pass

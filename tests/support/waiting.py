import time


def until(happened, patience=180):
    """Gives the first true result. The patience is only so that a failure ends."""
    deadline = time.monotonic() + patience
    while not (result := happened()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.1)
    return result

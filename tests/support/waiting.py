"""A job for the workbench's workers, in a module that is quick to import."""

import os
import time


def keep_busy(job, seconds):
    """Heed no stop. Return which process this is."""
    job.post("begun")
    time.sleep(seconds)
    return os.getpid()

import os
import signal

# Its idle threads spin, and slow the other test process many times over.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A shell starts a background job with Ctrl-C ignored, and the tests of interruptions need it.
signal.signal(signal.SIGINT, signal.default_int_handler)

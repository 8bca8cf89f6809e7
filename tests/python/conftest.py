import signal

from hypothesis import HealthCheck, settings

# No clock: a loaded machine must not fail a test.
settings.register_profile("unhurried", deadline=None, suppress_health_check=[HealthCheck.too_slow])
unhurried = settings.get_profile("unhurried")
# The same examples on every run.
settings.register_profile("repeatable", unhurried, max_examples=150, derandomize=True, database=None)
# For tests/fuzz/run: new examples on every run, after those that have failed before.
settings.register_profile("fuzz", unhurried, max_examples=1000, derandomize=False, print_blob=True)
settings.load_profile("repeatable")

# A shell starts a background job with Ctrl-C ignored, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

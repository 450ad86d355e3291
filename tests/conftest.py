import gc
import shutil
import signal

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers
from xarray.core import indexes

pytest_plugins = ["tests.model_cache"]

# A run that a script starts in the background inherits that Ctrl-C is ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)

# xarray and linopy make many short-lived objects, and pytest holds many long-lived ones. Collecting
# garbage less often saves walking through the latter again and again.
gc.set_threshold(50_000, 20, 100)

# Each time xarray copies an index of labels, it tries to read the labels as dates, and fails. Text
# is never such a date, so the tests skip the attempt.
if as_dates := getattr(indexes, "_maybe_cast_to_cftimeindex", None):
    indexes._maybe_cast_to_cftimeindex = lambda index: (
        index if len(index) and isinstance(index.values[0], str) else as_dates(index)
    )

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis also draws the literals of whichever of our modules are loaded, and has no setting
# against it. A test's examples would then depend on which tests its worker ran before.
providers.is_local_module_file = lambda _: False

# Chromium is to make no connection of its own.
BROWSER_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def browser():
    """Playwright's handle on the Chromium that is on the PATH."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs chromium on PATH")
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=BROWSER_FLAGS) as browser,
    ):
        yield browser

"""These tests run only through scripts/platforms.py, which installs what they need."""

import os

collect_ignore_glob = [] if "GRAVITREE_PLATFORM" in os.environ else ["*"]

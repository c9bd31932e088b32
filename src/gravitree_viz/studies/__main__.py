"""`python -m gravitree_viz.studies FOLDER` runs the paper's Table 1."""

import sys

from gravitree_viz.studies.command import main

if __name__ == "__main__":
    sys.exit(main())

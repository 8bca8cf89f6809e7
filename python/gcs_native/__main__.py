import sys

from gcs_native._cli import main

if __name__ == "__main__":
    sys.exit(main())

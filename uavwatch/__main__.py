import sys

from uavwatch.cli.main import main

sys.exit(main())

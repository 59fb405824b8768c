import sys

from planning_site.cli import main

sys.exit(main())

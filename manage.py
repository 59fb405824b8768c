#!/usr/bin/env python
"""Lotline's commands and Django's, in an environment that is already installed."""

import sys

from planning_site.cli import main

if __name__ == "__main__":
    sys.exit(main())

"""`python -m pdgpu` is the command."""

from ._cli import main

raise SystemExit(main())

from laserkoop.cli import main

raise SystemExit(main())

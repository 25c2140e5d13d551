# The checks of `make lint`, before each commit. They use the versions that constraints.txt pins.
# To turn them on: make hooks
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types: [python]
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        types: [python]
        exclude: ^(tests|benchmarks)/
        pass_filenames: false
      - id: imports
        name: imports between packages
        entry: .venv/bin/lint-imports
        language: system
        types: [python]
        exclude: ^(tests|benchmarks)/
        pass_filenames: false

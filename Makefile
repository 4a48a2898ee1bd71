PYTHON ?= python3
PORT ?= 8000
COURSE ?= _build/assignments
BIN := .venv/bin
BUILD := $(BIN)/jupyter-book build . --warningiserror --keep-going
export PYTHONUTF8 := 1

.PHONY: book chapter serve lab pdf student assignments grade test test-chapter lint bench lock clean

book: .venv/book
	CHAPTER= $(BUILD)

chapter: .venv/book
	$(if $(CHAPTER),,$(error Name the page, as in: make $@ CHAPTER=evolution/comparison))
	CHAPTER=$(CHAPTER) $(BUILD) --path-output _build/preview/$(CHAPTER)

serve: book
	$(BIN)/python -m http.server $(PORT) --bind 127.0.0.1 --directory _build/html

lab: .venv/book
	PATH="$(CURDIR)/$(BIN):$$PATH" ./postBuild
	./start $(BIN)/jupyter lab --notebook-dir notebooks notebooks/index.ipynb $(ARGS)

pdf: .venv/book
	@command -v latexmk xelatex >/dev/null || { echo "This needs TeX: see docs/publishing.md."; exit 1; }
	CHAPTER= $(BUILD) --builder latex --path-output _build/editions/pdf
	cd _build/editions/pdf/_build/latex && latexmk -xelatex -quiet -halt-on-error book.tex
	cp _build/editions/pdf/_build/latex/book.pdf _build/book.pdf

student: .venv/book
	CHAPTER= BOOK_EDITION=student $(BUILD) --path-output _build/editions/student
	rm -rf _build/student
	cp -R _build/editions/student/_build/html _build/student

assignments: .venv/dev
	$(if $(SEED),,@echo "No SEED was given, so this is the class with seed 0; use, say, SEED=2026.")
	$(BIN)/python -m assignments generate --seed "$(or $(SEED),0)" --course "$(COURSE)"

grade: .venv/dev
	$(if $(and $(ASSIGNMENT),$(SUBMISSIONS)),,$(error Use: make grade ASSIGNMENT=name SUBMISSIONS=folder))
	$(BIN)/python -m assignments grade "$(ASSIGNMENT)" "$(SUBMISSIONS)" --course "$(COURSE)" $(ARGS)

test: .venv/dev book
	CHAPTER= $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

test-chapter: .venv/dev chapter
	CHAPTER=$(CHAPTER) $(BIN)/python -m pytest tests/book $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python _ext/book_lint.py
	$(BIN)/mypy
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	$(BIN)/check-jsonschema --builtin-schema vendor.citation-file-format CITATION.cff

bench: .venv/bench
	$(BIN)/python -m benchmarks $(ARGS)

lock: .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet uv
	{ echo "# Written by 'make lock' from pyproject.toml."; echo "-e ."; \
	  $(BIN)/uv pip compile pyproject.toml --extra book $(PINS); } > .venv/book.txt
	grep == .venv/book.txt > .venv/pins.txt
	$(BIN)/uv pip compile pyproject.toml --extra dev -c .venv/pins.txt $(PINS) > .venv/dev.txt
	{ head -n 1 .venv/book.txt; echo "-r requirements.txt"; \
	  grep -vxFf .venv/pins.txt .venv/dev.txt; } > requirements-dev.txt
	mv .venv/book.txt requirements.txt
PINS := --quiet --universal --python-version 3.11 --no-header --no-annotate

# A course holds marks, so it stays.
clean:
	rm -rf $(filter-out _build/assignments,$(wildcard _build/*))

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	  "Python 3.11 or newer is needed; name one, as in: make book PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/book: requirements.txt pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@

.venv/dev: requirements-dev.txt .venv/book
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt
	touch $@

.venv/bench: .venv/book
	$(BIN)/python -m pip install --quiet -r requirements.txt -e '.[bench]'
	touch $@

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo tutorial-pictures sample-clips quick test clients check-install check-portable

demo: $(VENV)/.installed
	$(BIN)/python examples/demo.py

# The tutorial's pictures, by its own commands.
tutorial-pictures: $(VENV)/.installed
	rm -rf runs/tutorial && mkdir -p runs/tutorial
	cd runs/tutorial && export PATH="$(abspath $(BIN)):$$PATH" && python ../../examples/tutorial_clips.py \
		&& grep '^zoo ' ../../docs/tutorial.md | sh -e
	for name in walk forecast repair; do cp runs/tutorial/$$name.png docs/pictures/tutorial-$$name.png; done

# The README's animation.
docs/pictures/demo.gif: demo
	$(BIN)/python examples/demo.py --size=1320x290 -o $@

# The sample clips that are shipped for machines without PyBullet.
sample-clips: $(VENV)/.installed
	$(BIN)/python examples/sample_clips/make_clips.py

# Install the wheel, and then the last commit by its git URL, and use each outside the checkout.
check-install: $(VENV)/.installed
	$(BIN)/python tests/check_install.py

# Run the demo and some tests without PyBullet, and what needs no PyTorch on a newer Python. TESTS="tests -n 2" runs all.
check-portable: $(VENV)/.installed-dev
	$(BIN)/python tests/check_portable.py $(TESTS)

# The tests that are not marked slow, without real data.
quick: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	ZOO_DATA= OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal -q -m "not slow"

test: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal -q

# Blender and the glTF validator, for the tests of files. Blender needs Python 3.11 and an older NumPy of its own.
clients: $(VENV)/clients/.installed

$(VENV)/clients/.installed: constraints.txt
	$(PYTHON) -m venv $(@D)/blender
	$(@D)/blender/bin/pip install -q --no-compile $$(grep ^bpy== constraints.txt)
	npm install --silent --prefix $(@D) gltf-validator@2.0.0-dev.3.10
	touch $@

$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q $(PIP_FLAGS) -c constraints.txt -e .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/pip install -q $(PIP_FLAGS) -c constraints.txt -e '.[dev]'
	touch $@

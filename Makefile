PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

DEMO := runs/demo
DEMO_SCENES := --title "Three samples, 4 s ahead" $(DEMO)/past.bvh --then $(DEMO)/sample_?.bvh --apart \
	--next --title "Two gaps of 1 s, filled" $(DEMO)/truth.bvh $(DEMO)/filled.bvh --report=$(DEMO)/fill.json --apart \
	--next --title "A correction" $(DEMO)/truth.bvh $(DEMO)/damaged.bvh $(DEMO)/corrected.bvh \
	--report=$(DEMO)/correct.json --apart

.PHONY: demo sample-clips quick test clients check-install

demo: $(VENV)/.installed
	rm -rf $(DEMO)
	$(BIN)/python examples/demo_clips.py $(DEMO)
	$(BIN)/zoo predict $(DEMO)/past.bvh -o $(DEMO)/sample.bvh --seconds=4 --samples=3
	$(BIN)/zoo fill $(DEMO)/truth.bvh -o $(DEMO)/filled.bvh --frames=25:55,95:125 --report=$(DEMO)/fill.json
	$(BIN)/zoo correct $(DEMO)/damaged.bvh -o $(DEMO)/corrected.bvh --report=$(DEMO)/correct.json
	$(BIN)/zoo show $(DEMO_SCENES) -o $(DEMO)/view.html

# The README's animation.
docs/pictures/demo.gif: demo
	$(BIN)/zoo show $(DEMO_SCENES) --size=1020x290 -o $@

# The sample clips that are shipped for machines without PyBullet.
sample-clips: $(VENV)/.installed
	$(BIN)/python examples/sample_clips/make_clips.py

# Install the wheel, and then the last commit by its git URL, and use each outside the checkout.
check-install: $(VENV)/.installed
	$(BIN)/python tests/check_install.py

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

# make run     sets up, builds, starts a private server and loads the samples (or FILE=x.ifc)
# make test    sets up, builds and runs every test against a real server
# make bench   runs the benchmarks beside their peers (or ONLY=spatial_join)
# make package builds a .deb of the extension and bigi
# make fuzz    fuzzes each reader for DURATION=600 seconds (or ONLY=step)
# make lint    runs the formatters' checks and the linters

SHELL := bash
BIGI_CORPUS ?= $(CURDIR)/../shared/corpus
export BIGI_CORPUS FILE
export CARGO_TARGET_DIR := $(CURDIR)/target
export PATH := $(CURDIR)/target/tools/bin:$(PATH)

# Each recipe looks for PostgreSQL anew, since the one before may have installed it.
WITH_POSTGRES := source scripts/postgres.sh &&
VENV := target/venv/bin

.PHONY: run test bench package fuzz lint build install tables setup test-setup
.NOTPARALLEL:

run: build
	@$(WITH_POSTGRES) scripts/run.sh

test: test-setup build
	cargo build --locked --manifest-path tests/cjval/Cargo.toml --target-dir target/cjval
	cargo test --locked --workspace --exclude bigi_s
	$(WITH_POSTGRES) $(VENV)/python -m pytest $(PYTEST_ARGS)

bench: test-setup build
	python3 -m venv target/peers
	target/peers/bin/pip install --quiet --requirement benches/requirements.txt
	$(WITH_POSTGRES) $(VENV)/python benches/main.py $(ONLY)

package: build
	@scripts/package.sh

fuzz: build
	$(WITH_POSTGRES) scripts/fuzz.sh $(ONLY)

lint: test-setup
	cargo fmt --all --check
	$(WITH_POSTGRES) cargo clippy --locked --workspace --all-targets \
		--no-default-features --features "bigi_s/pg$$PG_MAJOR" -- -D warnings
	cargo fmt --manifest-path tests/cjval/Cargo.toml --check
	cargo clippy --locked --manifest-path tests/cjval/Cargo.toml --target-dir target/cjval -- -D warnings
	cargo fmt --manifest-path fuzz/Cargo.toml --check
	cargo clippy --locked --manifest-path fuzz/Cargo.toml -- -D warnings
	$(VENV)/ruff check tests benches
	$(VENV)/ruff format --check tests benches
	$(VENV)/mypy --strict --cache-dir target/mypy benches
	shellcheck --external-sources scripts/*.sh .ci/run

build: setup
	$(WITH_POSTGRES) cargo-pgrx pgrx package --package bigi_s --pg-config "$$PG_CONFIG" --out-dir target/package
	cargo build --locked --release -p bigi-cli -p bigi-samples -p bigi-tables
	target/release/bigi-samples target/samples

# Adds what `make build` made to the system's PostgreSQL, and bigi to /usr/local/bin. Needs root.
install:
	cd target/package && find . -type f -exec install -v -D -m 644 {} "$(DESTDIR)/{}" \;
	install -v -D target/release/bigi "$(DESTDIR)/usr/local/bin/bigi"

# Generates the tables in schemas/ again, from the standards' schemas in the corpus.
tables:
	cargo build --release -p bigi-tables
	target/release/bigi-tables ifc "$(BIGI_CORPUS)/express" > target/classes.tsv
	target/release/bigi-tables citygml "$(BIGI_CORPUS)/xsd/citygml" > target/properties.tsv
	mv target/classes.tsv schemas/ifc/
	mv target/properties.tsv schemas/citygml/

setup:
	@scripts/setup.sh

test-setup:
	@scripts/setup.sh --tests

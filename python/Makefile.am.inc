lib_LTLIBRARIES += libjscsim-python.la
libjscsim_python_la_SOURCES = python/bridge/bridge.h python/bridge/results-folder.c python/bridge/stages.c
libjscsim_python_la_LDFLAGS = -version-info 1:0:0 -no-undefined $(NO_UNDEFINED) \
	-export-symbols-regex '^jsc_python_'
libjscsim_python_la_LIBADD = libcli.la libjscsim-toolkit.la

python_files = \
	python/jscsim/__init__.py \
	python/jscsim/_adapter.py \
	python/jscsim/_arrays.py \
	python/jscsim/_chain.py \
	python/jscsim/_errors.py \
	python/jscsim/_kinds.py \
	python/jscsim/_library.py \
	python/jscsim/_progress.py \
	python/jscsim/_session.py \
	python/jscsim/_settings.py \
	python/jscsim/_sources.py \
	python/jscsim/_stages.py \
	python/jscsim/_table.py \
	python/jscsim/py.typed
EXTRA_DIST += $(python_files) pyproject.toml
if HAVE_PYTHON
pkgpython_DATA = $(python_files)
advise-on-python:
	@"$(PYTHON)" -c 'import site, sys; sys.exit(sys.argv[1] not in site.getsitepackages())' \
	    "$(pythondir)" || echo "To import jscsim in $(PYTHON), add $(pythondir) to PYTHONPATH," \
	    "or run 'pip install .' in the source tree."
else
advise-on-python:
endif
.PHONY: advise-on-python

# For conda and Binder: conda env create -f environment.yml
name: certigc-lab
channels:
  - conda-forge
dependencies:
  - python=3.12
  - anywidget
  - furo
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - matplotlib-base>=3.8
  - myst-parser>=4
  - numpy>=1.26
  - python-graphviz
  - sphinx>=8
  - pip
  - pip:
      - -e .

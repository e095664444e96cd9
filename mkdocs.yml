site_name: agrofmu
site_description: Soil water, soil nitrogen and crop growth as exchangeable FMUs
use_directory_urls: false  # so that the pages also open from a directory
exclude_docs: "*.py"
hooks: [docs/site_hooks.py]
extra_css: [site.css]
validation: { omitted_files: warn, anchors: warn, unrecognized_links: warn }

theme:
  name: material
  font: false
  palette: { primary: green, accent: brown }
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

markdown_extensions:
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocs-jupyter:
      include: ["*.ipynb"]
      include_source: true
      execute: true
      allow_errors: false
      cache: false
      custom_mathjax_url: "data:,"  # the hooks typeset the mathematics
  - mkdocstrings:
      handlers:
        python:
          paths: [orchestrator, components]
          options: { show_root_heading: true, show_source: false, merge_init_into_class: true }

nav:
  - Overview: index.md
  - Getting started:
      - tutorial.md
      - notebooks/first-field.ipynb
      - notebooks/dose-trial.ipynb
      - notebooks/top-dressing.ipynb
      - notebooks/foreign-fmu.ipynb
      - coming-from-swap.md
      - swap-command.md
      - dssat.md
      - wave.md
      - CHANGELOG.md
  - Describing a field:
      - weather.md
      - soil.md
      - models/management.md
  - Running it:
      - results.md
      - scripting.md
      - studies.md
      - decisions.md
      - footprint.md
  - Other models and masters:
      - coupling.md
      - systems.md
      - native-fmus.md
      - field-fmu.md
      - bmi.md
      - writing-a-component.md
  - Water:
      - models/swap.md
      - models/hydrology-wave.md
      - models/richards.md
      - models/cascade.md
      - models/soil-heat.md
      - models/snow.md
      - models/surface-residue.md
      - models/oxygen-stress.md
      - models/solute-transport.md
      - models/salt.md
      - models/surface-water.md
  - Nitrogen:
      - models/nitrogen.md
      - models/surface.md
      - models/soil-n.md
      - models/nitrogen-wave.md
      - models/ecofert.md
  - Crops:
      - models/wofost.md
      - models/grass.md
      - models/sucros.md
      - models/vegetable.md
      - models/prescribed.md
  - Evidence:
      - validation.md
      - performance.md
      - references.md
  - Reference:
      - reference/scenario.md
      - reference/crops.md
      - reference/published.md
      - reference/variables.md
      - api.md
      - architecture.md
      - CONTRIBUTING.md

# Publishes the manual, with the course beside it as course.html, on GitHub Pages.
# It runs only when started by hand. docs/export.md says how.
name: Publish the course and the manual

on:
  workflow_dispatch:
    inputs:
      flags:
        description: Flags for the course, such as --dataset ishigami --rate 0.4
        type: string
        default: ""

permissions:
  contents: read

concurrency:
  group: pages
  cancel-in-progress: false

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: read
      pages: read
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - id: pages
        uses: actions/configure-pages@v6
      - name: Install
        run: python -m pip install ".[docs]"
      - name: Build the manual
        env:
          SITE: ${{ steps.pages.outputs.base_url }}
        run: |
          sphinx-build --fail-on-warning --doctree-dir build/doctrees docs build/site \
            -D "html_theme_options.announcement=<a href='$SITE/course.html'>Open the course</a>"
      - name: Export the course
        env:
          FLAGS: ${{ inputs.flags }}
        run: |
          read -ra flags <<< "$FLAGS"
          anova-explorer export "${flags[@]}" -o build/site/course.html
      - uses: actions/upload-pages-artifact@v5
        with:
          path: build/site

  deploy:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

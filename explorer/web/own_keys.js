// JupyterLab takes the arrow keys for its own shortcuts. Panel turns that off in its own outputs, but
// not where it draws through ipywidgets.

/**
 * Wrap a component's `render`, so that it gets the keys that are pressed in it.
 * @template {{el: HTMLElement}} Given
 * @param {(given: Given) => unknown} render
 * @returns {(given: Given) => unknown}
 */
export function withOwnKeys(render) {
  return (given) => {
    given.el.addEventListener("focusin", (event) => {
      const outermost = event.composedPath().findLast((part) => part instanceof ShadowRoot)
      outermost?.host.setAttribute("data-lm-suppress-shortcuts", "true")
    })
    return render(given)
  }
}

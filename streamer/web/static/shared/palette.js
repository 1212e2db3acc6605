// Canvases take their colours from the style sheet, so that a theme is defined in one place.

export function palette() {
  const style = getComputedStyle(document.documentElement);
  return (name) => style.getPropertyValue(`--${name}`).trim();
}

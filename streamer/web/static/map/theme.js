// Day and night colours. The browser remembers the choice.

import { byId } from "../shared/dom.js";

const KEY = "streamer-theme";

export function offerThemes(onChange) {
  const root = document.documentElement.dataset;
  const other = () => (root.theme === "night" ? "day" : "night");
  const apply = (theme) => {
    root.theme = theme;
    byId("theme").textContent = other() === "day" ? "Day colours" : "Night colours";
  };
  apply(localStorage.getItem(KEY) ?? root.theme);
  byId("theme").addEventListener("click", () => {
    apply(other());
    localStorage.setItem(KEY, root.theme);
    onChange();
  });
}

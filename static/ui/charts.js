// Draws each [data-chart] from the JSON inside it. Plotly is large, so it is fetched only where there is a chart.
"use strict";

(() => {
  const source = document.currentScript.dataset.plotly;
  const config = {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"],
    showTips: false,
  };
  let loading;

  function loadPlotly() {
    loading ??= new Promise((onload, onerror) => {
      document.head.append(Object.assign(document.createElement("script"), { src: source, onload, onerror }));
    });
    return loading;
  }

  async function draw(element) {
    const json = element.querySelector("script[type='application/json']");
    if (!json) return;
    const { data, layout, locale } = JSON.parse(json.textContent);
    json.remove();
    await loadPlotly();
    if (!element.isConnected) return;
    Plotly.register({ moduleType: "locale", ...locale, name: "user" });
    await Plotly.newPlot(element, data, layout, { ...config, locale: "user" });
    element.dataset.chart = "ready";
    element.dispatchEvent(new CustomEvent("chart:ready", { bubbles: true }));
  }

  htmx.onLoad((part) => [part, ...part.querySelectorAll("[data-chart]")].filter((e) => e.matches("[data-chart]")).forEach(draw));
  document.addEventListener("htmx:beforeCleanupElement", (event) => {
    if (event.target.dataset?.chart === "ready") Plotly.purge(event.target);
  });
})();

// MathJax 3 does not break lines, so a formula that is too wide for the screen is shrunk to fit.
// Below the smallest legible size it scrolls instead.
(() => {
  const SMALLEST = 0.7;

  function fit(block) {
    const formula = block.querySelector("mjx-container");
    const maths = formula?.querySelector("mjx-math");
    if (!maths || !block.clientWidth) return;
    block.style.removeProperty("--formula-scale");
    const scale = (formula.clientWidth - 4) / maths.getBoundingClientRect().width;
    if (scale < 1) block.style.setProperty("--formula-scale", Math.max(scale, SMALLEST));
  }

  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    const widths = new WeakMap();
    // A block's width changes when the screen turns, and when the solution that holds it unfolds.
    const observer = new ResizeObserver((entries) => {
      for (const { target, contentRect } of entries) {
        if (widths.get(target) !== contentRect.width) requestAnimationFrame(() => fit(target));
        widths.set(target, contentRect.width);
      }
    });
    document.querySelectorAll("div.math").forEach((block) => observer.observe(block));
  });
})();

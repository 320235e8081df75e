// What every page needs of the browser. Streamlit may run this more than once.
(() => {
  if (window.linewrightWatches) return;
  window.linewrightWatches = true;

  // The first click of a double click can redraw the page, and put another button where the second one lands.
  const buttonAt = (event) => {
    const button = event.target.closest?.("button");
    return button && `${button.closest('[class*="st-key-"]')?.className.match(/st-key-\S+/)} ${button.textContent}`;
  };
  let first = null;
  addEventListener("click", (event) => {
    const button = buttonAt(event);
    if (event.detail <= 1) {
      first = button;
    } else if (button && button !== first) {
      event.preventDefault();
      event.stopImmediatePropagation();
    }
  }, true);

  // Streamlit gives a screen reader a label's Markdown as it is, with the backslashes that keep a user's text as text.
  const spoken = new WeakMap();
  const unescapeLabels = () => {
    for (const each of document.querySelectorAll(String.raw`[aria-label*="\\"]`)) {
      const label = each.getAttribute("aria-label");
      if (label === spoken.get(each)) continue;
      spoken.set(each, label.replace(/\\([\\`*~$|_[\]])/g, "$1"));
      each.setAttribute("aria-label", spoken.get(each));
    }
  };
  new MutationObserver(unescapeLabels).observe(document.body, { subtree: true, childList: true, attributeFilter: ["aria-label"] });
  unescapeLabels();

  // An editor who is no longer signed in gets the sign-in form, where Streamlit would show a connection error.
  let asked = Date.now();
  setInterval(async () => {
    const connected = document.querySelector('[data-test-connection-state="CONNECTED"]');
    if (!document.querySelector("a.sign-out") || Date.now() - asked < (connected ? 10000 : 1000)) return;
    asked = Date.now();
    const answer = await fetch("/_stcore/host-config", { cache: "no-store" }).catch(() => null);
    if (answer?.status === 401) location.reload();
  }, 250);
})();

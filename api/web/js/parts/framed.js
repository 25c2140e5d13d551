// A report or sheet that the service made, shown within the page.
import { h } from "../dom.js";

/** {frame, href}. `href` opens it in a tab until the user leaves. */
export async function framed(page, title, signal) {
  const href = URL.createObjectURL(page);
  signal.addEventListener("abort", () => URL.revokeObjectURL(href));
  // The frame has no origin of its own, so nothing in it can reach the key.
  return {
    href,
    frame: h("iframe", { title, sandbox: "allow-scripts", srcdoc: await page.text() }),
  };
}

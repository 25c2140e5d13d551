// A rule's operating sheet, to read or print.
import { pathOf, send } from "../api.js";
import { h, hashOf, linkButton } from "../dom.js";

const LANGUAGES = [
  ["sheet", "en", "Operating sheet"],
  ["sheet-zh", "zh", "调度单（中文）"],
];

export const sheetLinks = (ruleId) =>
  LANGUAGES.map(([part, , text]) => linkButton(text, hashOf("rules", ruleId, part)));

export async function sheetOf(ruleId, part) {
  const [, language] = LANGUAGES.find(([each]) => each === part);
  const path = `${pathOf("rules", ruleId)}/operating-sheet.html?language=${language}`;
  return (await send("GET", path)).blob();
}

/** A page that the service made: {frame, href}. `href` opens it in a tab until the user leaves. */
export async function framed(page, title, signal) {
  const href = URL.createObjectURL(page);
  signal.addEventListener("abort", () => URL.revokeObjectURL(href));
  // The frame has no origin of its own, so nothing in it can reach the key.
  return {
    href,
    frame: h("iframe", { title, sandbox: "allow-scripts", srcdoc: await page.text() }),
  };
}

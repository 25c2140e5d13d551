// Lines of percent full whose points are moved by mouse, finger or keyboard.
import { h, svg } from "../dom.js";
import { live } from "../editing/cells.js";
import { legend } from "../parts/plot.js";

const HEIGHT = 330,
  LEFT = 46,
  RIGHT = 14,
  TOP = 12,
  BOTTOM = 42;
const STEPS = { ArrowUp: 0.01, ArrowDown: -0.01, PageUp: 0.1, PageDown: -0.1 };
const KEYS =
  "By keyboard: left and right choose, up and down move by 1%, " + "Page Up and Page Down by 10%.";
let gestures = 0;

/**
 * x and y run from 0 to 1. `ticks` are [x, text]. A line is {label, colour, wash, course, handles}:
 * `course()` gives its [x, y] pairs, and `wash` fills the area below it.
 * A handle is {label, at(), text(), move(y, gesture)}. One that `isWhole` is the line itself.
 */
export function dragChart({ label, across, up = "Percent full", ticks, lines, guide }) {
  const width = Math.min(innerWidth - 46, 540);
  const px = (x) => LEFT + x * (width - LEFT - RIGHT),
    py = (y) => TOP + (1 - y) * (HEIGHT - TOP - BOTTOM);
  const path = (course) => "M" + course.map(([x, y]) => `${px(x)} ${py(y)}`).join("L");
  const following = (element, d) => live(element, () => element.setAttribute("d", d()));
  const tip = svg("text.tip");
  let held;

  function yOf(event) {
    const { y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(
      chart.getScreenCTM().inverse(),
    );
    return 1 - (y - TOP) / (HEIGHT - TOP - BOTTOM);
  }

  function showTip() {
    const [x, y] = held?.at() ?? [0, 0];
    tip.textContent = held && !held.isWhole ? held.text() : "";
    tip.setAttribute("x", Math.min(Math.max(px(x), LEFT + 40), width - 50));
    tip.setAttribute("y", py(y) + (y > 0.9 ? 24 : -13));
  }

  function slider(handle, line, n, all) {
    const round = (y) => Math.round(y * 1000) / 1000;
    const element = svg(handle.isWhole ? "path.grip" : "g.handle", {
      role: "slider",
      tabindex: n ? -1 : 0,
      "aria-label": handle.label,
      "aria-orientation": "vertical",
      onfocus() {
        for (const other of all) other.tabIndex = other === element ? 0 : -1;
        held = handle;
        showTip();
      },
      onblur() {
        held = undefined;
        showTip();
      },
      onkeydown(event) {
        const turn = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
        if (turn) all.at((n + turn) % all.length).focus();
        else if (STEPS[event.key])
          handle.move(round(handle.at()[1] + STEPS[event.key]), handle.label);
        else return;
        event.preventDefault();
      },
      onpointerdown(event) {
        const offset = handle.at()[1] - yOf(event),
          gesture = ++gestures;
        event.preventDefault();
        element.focus({ preventScroll: true });
        element.setPointerCapture(event.pointerId);
        element.onpointermove = (moved) => handle.move(round(yOf(moved) + offset), gesture);
      },
      onlostpointercapture: () => (element.onpointermove = null),
    });
    if (!handle.isWhole)
      element.append(
        svg("circle.reach", { r: 12 }),
        svg("circle", { r: 4.5, stroke: line.colour }),
      );
    return live(element, () => {
      const [x, y] = handle.at();
      if (handle.isWhole) element.setAttribute("d", path(line.course()));
      else element.setAttribute("transform", `translate(${px(x)} ${py(y)})`);
      element.ariaValueNow = round(y * 100);
      element.ariaValueText = handle.text();
    });
  }

  const sliders = lines.map((line) => {
    const all = [];
    for (const [n, handle] of (line.handles ?? []).entries())
      all.push(slider(handle, line, n, all));
    return all;
  });
  const isMovable = sliders.some((all) => all.length);
  const layers = sliders.map((all) => svg("g", all));
  // Where points lie on each other, only the one in front can be dragged.
  const choosing = (line, n) => {
    const onclick = () => {
      tip.before(layers[n]);
      sliders[n][0]?.focus({ preventScroll: true });
    };
    return h("button.link", { type: "button", tabindex: -1, onclick }, line.label);
  };
  const what = lines.some((line) => line.handles?.[0]?.isWhole)
    ? "a point or a whole line"
    : "a point";
  const isCrowded = width / ticks.length < 34;
  const axes = [
    [0, 0.2, 0.4, 0.6, 0.8, 1].map((y) => [
      svg("path.rule", {
        d: path([
          [0, y],
          [1, y],
        ]),
      }),
      svg("text.end", { x: LEFT - 7, y: py(y) + 4 }, `${y * 100}`),
    ]),
    ticks.map(([x, text], n) => [
      svg("path.rule", {
        d: path([
          [x, 0],
          [x, 1],
        ]),
      }),
      !(isCrowded && n % 2) && svg("text", { x: px(x), y: py(0) + 16 }, text),
    ]),
    svg("text", { x: px(0.5), y: HEIGHT - 6 }, across),
    svg("text", { transform: `translate(11 ${py(0.5)}) rotate(-90)` }, up),
  ];
  const chart = svg(
    "svg.lines",
    {
      viewBox: `0 0 ${width} ${HEIGHT}`,
      width,
      role: isMovable ? "group" : "img",
      "aria-label": label,
    },
    lines.map(
      ({ wash, course }) =>
        wash &&
        following(svg("path", { fill: wash }), () =>
          path([...course(), [course().at(-1)[0], 0], [course()[0][0], 0]]),
        ),
    ),
    axes,
    guide && svg("path.guide", { d: path(guide) }),
    lines.map(({ colour, course }) =>
      following(svg("path.course", { stroke: colour }), () => path(course())),
    ),
    layers,
    live(tip, showTip),
  );
  return h(
    "div",
    legend(
      lines.map((line, n) => [isMovable ? choosing(line, n) : line.label, line.colour, "solid"]),
    ),
    chart,
    isMovable && h("p.hint", `Drag ${what}. Click a name to bring its line to the front. ${KEYS}`),
  );
}

export const clamped = (value, low, high) => Math.min(Math.max(value, low), Math.max(low, high));
/** What is typed may be no number yet, or lie outside the chart. */
export const drawable = (value) => (typeof value === "number" ? clamped(value, 0, 1) : 0);

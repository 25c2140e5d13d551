// The tables that series name by `file`. Each is uploaded, and its series then name the dataset.
import { forms, upload } from "../api.js";
import { Place } from "../editing/draft.js";

const baseName = (path) => path.split(/[/\\]/).at(-1).toLowerCase();
const byAddress = new Map();

function* pathsWith(key, node, path = []) {
  if (node === null || typeof node !== "object") return;
  if (typeof node[key] === "string") yield path;
  if (!Array.isArray(node) || typeof node[0] === "object")
    for (const [name, value] of Object.entries(node))
      yield* pathsWith(key, value, [...path, Array.isArray(node) ? Number(name) : name]);
}

/** The places of the series that have this key: `file` or `dataset`. */
export const seriesWith = (key, draft) =>
  [...pathsWith(key, draft.document)].map((path) => new Place(draft, path));

/** A table that is joined to a series takes from that what it does not state. */
export function statedAt(place) {
  const own = place.value ?? {};
  if (place.parent.key !== "join") return own;
  const table = own.file || own.dataset ? { file: own.file, dataset: own.dataset } : {};
  return { ...place.parent.parent.value, ...own, ...table };
}

/** The options by which this series, and no other, reads its table. */
export async function readingOf(place) {
  const series = statedAt(place);
  const options = Object.keys((await forms()).reading.properties);
  return Object.fromEntries(options.flatMap((o) => (series[o] == null ? [] : [[o, series[o]]])));
}

/** A draft's chosen files. A browser cannot keep them over a reload. */
export function filesOf(draft) {
  if (!byAddress.has(draft.address)) byAddress.set(draft.address, new Files());
  return byAddress.get(draft.address);
}

class Files {
  #offered = new Map(); // by file name
  #assigned = new Map(); // by the path in the scenario
  #uploads = new WeakMap(); // by file, then by the way that it is read

  offer(files) {
    for (const file of files) this.#offered.set(baseName(file.name), file);
  }

  assign(path, file) {
    this.#assigned.set(path, file);
  }

  /** Uploads what can be read, and gives the faults of the rest. */
  async attach(draft) {
    const all = seriesWith("file", draft),
      paths = new Set(all.map((place) => place.value.file));
    // A browser hides folders, so a/flow.csv and b/flow.csv must each be pointed out.
    for (const path of paths)
      if ([...paths].some((other) => other !== path && baseName(other) === baseName(path)))
        this.#offered.delete(baseName(path));
    const outcomes = [];
    for (const place of all) outcomes.push(await this.#outcome(place));
    const done = outcomes.filter(
      ({ place, stated, id }) => id && JSON.stringify(place.value) === stated,
    );
    if (done.length) {
      draft.complete(() => {
        for (const { place, id } of done) {
          delete place.value.file;
          place.value.dataset = id;
        }
      });
      draft.redraw();
    }
    return outcomes.flatMap((outcome) => outcome.faults ?? []);
  }

  async #outcome(place) {
    const series = place.value ?? {},
      stated = JSON.stringify(series),
      path = series.file ?? "";
    const file = this.#assigned.get(path) ?? this.#offered.get(baseName(path));
    const at = (key, detail) => ({ pointer: place.at(key).pointer, detail });
    if (!file)
      return { faults: [at("file", `The scenario needs the table ${path}. Choose its file.`)] };
    const options = Object.keys((await forms()).reading.properties);
    try {
      return { place, stated, id: (await this.#once(file, await readingOf(place))).id };
    } catch (error) {
      if (!error.faults?.length) throw error;
      return { faults: error.faults.map((f) => at(optionAtFault(f, options) ?? "file", f.detail)) };
    }
  }

  #once(file, reading) {
    if (!this.#uploads.has(file)) this.#uploads.set(file, new Map());
    const uploads = this.#uploads.get(file),
      key = JSON.stringify(reading);
    const forgetOutage = (error) => {
      if (error.status !== 422) uploads.delete(key);
      throw error;
    };
    if (!uploads.has(key)) uploads.set(key, upload(file, reading).catch(forgetOutage));
    return uploads.get(key);
  }
}

/** The option that a fault points at, or else the only one that its remedy names. */
function optionAtFault({ pointer, detail }, options) {
  const pointed = pointer.split("/").at(-1);
  if (options.includes(pointed)) return pointed;
  const named = options.filter((name) => detail.includes(`'${name}'`));
  return named.length === 1 ? named[0] : undefined;
}

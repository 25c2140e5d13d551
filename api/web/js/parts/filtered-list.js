// A listing with a range of days and other filters, which can be downloaded as CSV.
import { download } from "../api.js";
import { fill, h } from "../dom.js";
import { field, form } from "../form.js";
import { list } from "./lists.js";

/** `filters` are [parameter, label, input]. `fixed` holds the parameters that are always sent. */
export async function filteredList({ label, collection, columns, limit, fixed, filters = [] }) {
  const day = () => h("input", { type: "date" });
  const all = [["from", "First day", day()], ["to", "Last day", day()], ...filters];
  const shown = h("div");
  const chosen = () =>
    all.map(([name, , input]) => [name, input.value.trim()]).filter(([, value]) => value);
  const query = () => new URLSearchParams([...Object.entries(fixed ?? {}), ...chosen()]);

  async function reload() {
    const nothing = chosen().length ? "None matches these filters." : "There are none yet.";
    fill(shown, await list(label, `/v1/${collection}?limit=${limit}&${query()}`, columns, nothing));
  }

  async function submit(button) {
    await reload();
    if (button === "csv") await download(`/v1/${collection}.csv?${query()}`, `${collection}.csv`);
  }

  await reload();
  const fields = all.map(([name, text, input]) => field(text, input, `/${name}`));
  const buttons = [h("button", "Show"), h("button", { value: "csv" }, "Download as CSV")];
  const element = h("div", form(submit, h("div.fields", fields), buttons), shown);
  return Object.assign(element, { reload });
}

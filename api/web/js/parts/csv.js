// A table as a file that spreadsheets open.

/** A spreadsheet would run text that starts like a formula, so that gets a quote before it. */
function cell(value) {
  if (typeof value !== "string") return value ?? "";
  const text = /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(value) ? `'${value}` : value;
  return `"${text.replaceAll('"', '""')}"`;
}

/** With a byte order mark, without which Excel misreads Chinese. */
export const csvOf = (rows) =>
  new Blob(["\ufeff", ...rows.map((row) => `${row.map(cell).join(",")}\r\n`)], {
    type: "text/csv",
  });
